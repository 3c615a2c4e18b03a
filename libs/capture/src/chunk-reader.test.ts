import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import type { Row, TableSchema } from '#model';
import { ChunkReader } from './chunk-reader.js';
import { Condition } from './condition.js';
import { rowKey } from './row-key.js';

const schemaOf = (...names: string[]): TableSchema => ({
  columns: names.map((name) => ({ name, type: { kind: 'INT' }, nullable: true })),
  key: [0],
});
const schema = schemaOf('id', 'a', 'b');
const key = (id: number, of = schema) => rowKey(of, [id]);
const row = (id: number): Row => [id, 0, 0];

/** Every chunk has the rows 1 to 3, and is valid from position 5. */
function readerAt(after: string | null) {
  const asked: (string | null)[] = [];
  const connector: any = {
    reached: (position, target) => position >= target,
    async readChunk(request) {
      asked.push(request.after);
      await setImmediate();
      return { schema, rows: [1, 2, 3].map(row), next: `${request.after}+`, high: 5 };
    },
  };
  const table = { namespace: 'db', name: 't' };
  const reader = new ChunkReader({ connector, condition: new Condition(), table, limit: 3 }, after);
  reader.readAhead(0);
  return { reader, asked };
}

test('a window that is folded to free memory still takes effect on the chunk being read', async () => {
  const { reader } = readerAt('a');
  reader.window.touch(key(1));
  reader.window.patch(key(2), [2, 7, null], [2]);
  await reader.fold();
  expect(reader.window.bytes).toBe(0);
  reader.window.patch(key(2), [2, null, 8], [1]);
  expect(reader.take(4)).toBeUndefined();
  expect(reader.take(5)!.rows).toEqual([[2, 7, 8], row(3)]);
});

test('a chunk is read again if the log had other columns meanwhile', async () => {
  const { reader, asked } = readerAt('a');
  reader.window.touch(key(9, schemaOf('id', 'b', 'a')));
  await reader.fold();
  expect(reader.take(5)).toBeUndefined();
  reader.readAhead(5);
  expect(asked).toEqual(['a', 'a']);
});

test('reading stays at most two chunks ahead of the log', async () => {
  const { reader, asked } = readerAt('a');
  for (let turn = 0; turn < 10; turn++) await setImmediate().then(() => reader.readAhead(0));
  expect(asked).toEqual(['a', 'a+']);
});
