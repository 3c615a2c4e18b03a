import { expect, test } from 'vitest';
import { EventTally } from './event-tally.js';

const schema = { columns: [{ name: 'id', type: { kind: 'INT' } }], key: [0] };
const insert = (id: number): any => ({
  kind: 'row',
  table: { namespace: 'db', name: 't' },
  schema,
  after: [id],
});

function resumedAfter(...ids: number[]) {
  const tally = new EventTally();
  for (const id of ids) tally.count('t', insert(id));
  return new EventTally(JSON.parse(JSON.stringify(tally.published())));
}

test("a replay skips what was published, though a new table's events come between", () => {
  const tally = resumedAfter(1, 2);
  const skipped = ['t', 'new', 't', 't'].map((topic, index) => tally.skips(topic, insert(index || 1)));
  expect(skipped).toEqual([true, false, true, false]);
  expect(tally.replaying).toBe(false);
});

test('a log that does not repeat itself is a stop', () => {
  const tally = resumedAfter(1, 2);
  tally.skips('t', insert(1));
  expect(() => tally.skips('t', insert(3))).toThrow(expect.objectContaining({ code: 'capture.log-differs' }));
});
