import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GtidSet, gtidsContain } from './gtids.js';

const origin = '3e11fa47-71ca-11e1-9e33-c80aa9429562';

test('a GTID set holds exactly the numbers that were added, in any order, also once encoded', () => {
  fc.assert(
    fc.property(fc.array(fc.bigInt(1n, 20n)), fc.bigInt(1n, 20n), (numbers, probe) => {
      const set = new GtidSet();
      for (const number of numbers) set.add({ origin, number });
      expect(gtidsContain(set.toString(), `${origin}:${probe}`)).toBe(numbers.includes(probe));
      expect(GtidSet.decode(set.encode())?.toString()).toBe(set.toString());
    }),
    { seed: 1 },
  );
});

test("MariaDB's positions compare by domain, and as numbers", () => {
  expect(gtidsContain('0-2-10,1-1-5', '0-1-9')).toBe(true);
  expect(gtidsContain('0-2-10', '0-1-9,1-1-1')).toBe(false);
});

test('sets that cannot be compared contain nothing', () => {
  expect(gtidsContain(`${origin}:1-9:tag:1`, `${origin}:1`)).toBe(false);
  expect(gtidsContain(`${origin}:1-9`, '0-1-1')).toBe(false);
});
