import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import type { Row, TableSchema } from '#model';
import { ChunkReader } from './chunk-reader.js';
import { Condition } from './condition.js';
import { ReadBudget } from './read-budget.js';
import { rowKey } from './row-key.js';

const schemaOf = (...names: string[]): TableSchema => ({
  columns: names.map((name) => ({ name, type: { kind: 'INT' }, nullable: true })),
  key: [0],
});
const schema = schemaOf('id', 'a', 'b');
const key = (id: number, of = schema) => rowKey(of, [id]);
const row = (id: number): Row => [id, 0, 0];

/** Every chunk has the rows 1 to 3, and is valid from position 5. */
function readerOf(range: [after: string | null, until: string | null], probe = false) {
  const asked: (string | null)[] = [];
  const connector: any = {
    reached: (position, target) => position >= target,
    estimateRows: async () => 9,
    boundary: async (_, after) => `${after ?? ''}>`,
    describe: async () => schema,
    head: async () => 7,
    async readChunk({ after }) {
      asked.push(after);
      await setImmediate();
      if (after === 'bad') throw new Error('No such cursor.');
      return { schema, rows: [1, 2, 3].map(row), next: `${after}+`, high: 5 };
    },
  };
  const condition = new Condition();
  const budget = new ReadBudget({ readers: 4, rowsPerSecond: Infinity }, condition);
  const ledger = { schema, fits: (other) => other === ledger.schema };
  const source = { connector, condition, budget, ledger, table: { namespace: 'db', name: 't' }, limit: 3 };
  const reader = new ChunkReader(source, [{ after: range[0], until: range[1] }], probe);
  reader.readAhead(0);
  return { reader, asked, ledger };
}

test('a window that is folded to free memory still takes effect on the chunk being read', async () => {
  const { reader } = readerOf(['a', 'z']);
  reader.window.touch(key(1));
  reader.window.patch(key(2), [2, 7, null], [2]);
  await reader.fold();
  expect(reader.window.bytes).toBe(0);
  reader.window.patch(key(2), [2, null, 8], [1]);
  expect(reader.take(4)).toBeUndefined();
  expect(reader.take(5)!.rows).toEqual([[2, 7, 8], row(3)]);
});

test('a chunk is read again if the log had other columns meanwhile', async () => {
  const { reader, asked } = readerOf(['a', 'z']);
  reader.window.touch(key(9, schemaOf('id', 'b', 'a')));
  await reader.fold();
  expect(reader.take(5)).toBeUndefined();
  reader.readAhead(5);
  await setImmediate();
  expect(asked).toEqual(['a', 'a']);
});

test('a chunk from before DDL that the log has passed is read again, even if no row followed', async () => {
  const { reader, ledger } = readerOf(['a', 'z']);
  await reader.fold();
  ledger.schema = schemaOf('id', 'a');
  expect(reader.take(5)).toBeUndefined();
  expect(reader.ranges).toEqual([{ after: 'a', until: 'z' }]);
});

test('ranges always cover what has not been given out', async () => {
  const { reader } = readerOf([null, null]);
  await setImmediate();
  reader.readAhead(0);
  reader.readAhead(0);
  await reader.fold();
  reader.take(5);
  expect(reader.ranges).toEqual([
    { after: 'null+', until: '>' },
    { after: '>', until: '>>' },
    { after: '>>', until: null },
  ]);
});

test('a table that is probed is cut into ranges only after its first chunk', async () => {
  const { reader } = readerOf([null, null], true);
  await reader.fold();
  expect(reader.take(5)!.rows).toHaveLength(3);
  reader.readAhead(5);
  await setImmediate();
  expect(reader.ranges).toEqual([
    { after: 'null+', until: 'null+>' },
    { after: 'null+>', until: null },
  ]);
});

test('a failed read counts only once the log has had the chance to explain it', async () => {
  const { reader } = readerOf(['bad', 'z']);
  await reader.fold();
  expect(reader.take(6)).toBeUndefined();
  expect(() => reader.take(7)).toThrow('No such cursor.');
});
