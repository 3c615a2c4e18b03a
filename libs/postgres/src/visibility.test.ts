import { expect, test } from 'vitest';
import { seesAll } from './visibility.js';

test('a snapshot sees neither a running transaction nor one from its upper end on', () => {
  const seen = [9, 10, 11, 12, 14, 15, 16].filter((xid) => seesAll('10:15:10,12', [xid]));
  expect(seen).toEqual([9, 11, 14]);
  expect(seesAll('10:15:10,12', [9, 12])).toBe(false);
});

test("the log's 32-bit identifiers are compared across a wraparound", () => {
  const epoch = 2 ** 32;
  const snapshot = `${epoch - 2}:${epoch + 5}:${epoch - 2},${epoch + 3}`;
  expect([epoch - 2, epoch - 1, 3, 4, 5].filter((xid) => seesAll(snapshot, [xid]))).toEqual([epoch - 1, 4]);
});
