import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { buildSnapshot } from '../../../libs/lake/src/iceberg/format/build-snapshot.js';
import { changeLake } from '../../support/lake.js';
import { atStep, attempt, column, ID, lakeRig, PAIRS, range, schemaOf } from './lake-rig.js';

const pairs = (count: number, n: number, from = 0) => range(count, from).map((id) => [id, n]);
const AFTER_RESET = { lineage: 'second', complete: true };

test('after a reset, the first commit replaces the old rows, even if it has none', async () => {
  const rig = await lakeRig();
  await (await rig.writer()).commit(pairs(5, 0));
  const swapped = schemaOf(1, column(2, 'id', 'INT', false), column(1, 'n', 'STRING'));
  const writer = await rig.writer({
    feed: AFTER_RESET,
    schema: swapped,
    schemaChanges: { behavior: 'exception' },
  });
  expect(await writer.resume()).toBe(0);
  await writer.write([[1, 'a']]);
  expect(await rig.rows()).toEqual(pairs(5, 0));
  await writer.commit();
  await writer.commit([[2, 'b']]);
  await rig.expectEverywhere([
    [1, 'a'],
    [2, 'b'],
  ]);

  await (await rig.writer({ feed: { lineage: 'third', complete: true } })).flush();
  await rig.expectEverywhere([]);
});

test('after a reset of a pipeline that does not read whole tables, rows are written over the old ones, by name', async () => {
  const rig = await lakeRig();
  await (await rig.writer()).commit(pairs(3, 7));
  const renumbered = schemaOf(1, column(2, 'id', 'INT', false), column(1, 'n', 'STRING'));
  await (
    await rig.writer({ feed: { lineage: 'second', complete: false }, schema: renumbered })
  ).commit([[1, 'a']]);
  expect(await rig.rows()).toEqual([
    [0, '7'],
    [1, 'a'],
    [2, '7'],
  ]);
});

test('a table that another pipeline or another sink fills is a stop', async () => {
  const rig = await lakeRig();
  const first = await rig.writer();
  await first.commit(pairs(1, 0));
  await expect(rig.writer({ pipeline: 'other' })).rejects.toMatchObject({
    code: 'lake.other-pipeline',
    severity: 'stop',
  });
  await expect(rig.writer({ topic: 'other' })).rejects.toMatchObject({ code: 'lake.taken-over' });
  await (await rig.writer({ feed: AFTER_RESET })).commit(pairs(1, 1));
  await expect(first.resume()).rejects.toMatchObject({ code: 'lake.taken-over' });
});

test('a table that is removed is no longer intact, and is made again under another id', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(2, 0));
  const before = await rig.metadata();
  rmSync(fileURLToPath(before.location), { recursive: true });
  expect(await writer.connector.intact(attempt.signal)).toBe(false);
  expect(await writer.resume()).toBe(0);
  await writer.commit(pairs(1, 1));
  expect((await rig.metadata())['table-uuid']).not.toBe(before['table-uuid']);
  expect(await rig.rows()).toEqual(pairs(1, 1));
});

async function foreignTable(more: object[] = [], identifiers: number[] = []) {
  const rig = await lakeRig();
  const fields = [
    { id: 1, name: 'id', type: 'long', required: true },
    { id: 2, name: 'n', type: 'int', required: false },
    ...more,
  ];
  const schema = { type: 'struct', fields, 'identifier-field-ids': identifiers } as any;
  await rig.catalog.create(rig.target.table, { schema });
  await changeLake('java', rig.target, {
    action: 'append',
    rows: pairs(3, 0).map((row) => [...row, ...more.map(() => null)]),
  });
  return rig;
}

test('a table that Tailrace never wrote is adopted with its rows and its wider types', async () => {
  const rig = await foreignTable([], [1]);
  await (
    await rig.writer({ schema: schemaOf(1, ...PAIRS.columns, column(3, 's', 'STRING')) })
  ).commit([[1, 1, 'a'], { remove: [2] }]);
  await rig.expectEverywhere([
    [0n, 0, null],
    [1n, 1, 'a'],
  ]);
});

test('an adopted table keeps types that Tailrace would not choose, and stops at a value that they cannot hold', async () => {
  const rig = await lakeRig({
    schema: schemaOf(
      1,
      column(1, 'id', 'STRING', false),
      column(2, 'at', { kind: 'TIME', precision: 0 }),
      column(3, 'code', 'BYTES'),
    ),
  });
  const fields = Object.entries({ id: 'uuid', at: 'time', code: 'fixed[2]' }).map(([name, type], at) => ({
    id: at + 1,
    name,
    type,
    required: !at,
  }));
  await rig.catalog.create(rig.target.table, { schema: { type: 'struct', fields } as any });
  const [id, code] = ['f79c3e09-677c-4bbd-a479-3f349cb785e7', Buffer.from('ab')];
  const writer = await rig.writer();
  await writer.commit([
    [id, 0n, null],
    [id.replace('f', '0'), null, null],
  ]);
  await writer.commit([[id, 5000n, code], { remove: [id.replace('f', '0')] }]);
  expect(await rig.rows()).toEqual([[id, 5000n, code]]);
  await rig.expectEverywhere([[Buffer.from(id.replaceAll('-', ''), 'hex'), 5n, code]]);
  await expect(writer.write([[id, -1000n, null]])).rejects.toMatchObject({ code: 'lake.inexact-value' });
});

test('an imported file, with no field ids and no partition column, is read by the name mapping', async () => {
  const rig = await lakeRig();
  const fields = ['id', 'n'].map((name, at) => ({ id: at + 1, name, type: 'int' as const, required: false }));
  const properties = {
    'schema.name-mapping.default': JSON.stringify([{ 'field-id': 1, names: ['id', 'ID'] }]),
  };
  const table = await rig.catalog.create(rig.target.table, {
    schema: { type: 'struct', fields },
    partitionBy: ['n'],
    properties,
  });
  const bytes = new Uint8Array(
    parquetWriteBuffer({ columnData: [{ name: 'ID', data: [1, 2], type: 'INT32' }] }),
  );
  const location = `${table.metadata.location}/data/imported.parquet`;
  await table.storage.write(location, bytes);
  const file = {
    content: 'data',
    location,
    format: 'PARQUET',
    specId: 0,
    partition: [7],
    recordCount: 2,
    size: bytes.length,
  } as const;
  await rig.catalog.commit(table, { snapshot: await buildSnapshot(table, { added: [file] }) });
  await (await rig.writer()).commit([[2, 8]]);
  expect(await rig.rows()).toEqual([
    [1, 7],
    [2, 8],
  ]);
});

test('a table that cannot be adopted exactly is a stop that says why', async () => {
  const refusal = (message: RegExp) => ({
    code: 'lake.cannot-adopt',
    message: expect.stringMatching(message),
  });
  const wide = await foreignTable([{ id: 3, name: 'note', type: 'string', required: false }]);
  await expect(wide.writer()).rejects.toMatchObject(refusal(/column note is not in the source/));
  const keyed = await foreignTable([], [1]);
  await expect(keyed.writer({ schema: schemaOf(1, ID, column(2, 'n', 'DATE')) })).rejects.toMatchObject(
    refusal(/n is int, not DATE/),
  );
  await expect(keyed.writer({ schema: { ...PAIRS, key: [1] } })).rejects.toMatchObject(
    refusal(/key is \(id\), not \(n\)/),
  );
});

test('equality deletes are applied by a read, and stop a writer until they are rewritten', async () => {
  const rig = await foreignTable();
  await changeLake('java', rig.target, { action: 'equality-delete', where: { column: 'id', equals: 1 } });
  await changeLake('java', rig.target, { action: 'append', rows: [[1, 5]] });
  expect(await rig.rows()).toEqual([
    [0n, 0],
    [1n, 5],
    [2n, 0],
  ]);
  await expect(rig.writer()).rejects.toMatchObject({ code: 'lake.equality-deletes' });
  await changeLake('java', rig.target, { action: 'rewrite' });
  await (await rig.writer()).commit([[1, 6]]);
  expect(await rig.rows()).toEqual([
    [0n, 0],
    [1n, 6],
    [2n, 0],
  ]);
});

test('what other engines commit between and during commits never brings a row back or doubles it', async () => {
  const rig = await lakeRig({
    lake: 'rest-disk',
    rowBytes: 1,
    options: { 'sink.compaction.enabled': 'false' },
  });
  const writer = await rig.writer();
  await writer.commit(pairs(10, 0));

  await writer.write([[0, 1], { remove: [1] }]);
  atStep('commit.manifests-written', () => changeLake('java', rig.target, { action: 'rewrite' }));
  await writer.commit([[2, 1]]);
  await changeLake('duckdb', rig.target, { action: 'sql', sql: 'DELETE FROM $table WHERE id = 3' });
  await changeLake('duckdb', rig.target, { action: 'sql', sql: 'UPDATE $table SET n = 9 WHERE id = 4' });
  await changeLake('pyiceberg', rig.target, { action: 'delete', where: { column: 'id', equals: 5 } });
  await changeLake('pyiceberg', rig.target, { action: 'append', rows: [[6, 9]] });
  expect(await rig.rows()).toEqual([[0, 1], [2, 1], [4, 9], [6, 0], [6, 9], ...pairs(3, 0, 7)]);

  await writer.commit([[4, 2], [6, 2], { remove: [7] }]);
  await changeLake('java', rig.target, { action: 'rewrite' });
  await changeLake('java', rig.target, { action: 'expire' });
  expect(await (await rig.writer()).resume()).toBe(16);
  await writer.commit([[8, 3]]);
  await rig.expectEverywhere([
    [0, 1],
    [2, 1],
    [4, 2],
    [6, 2],
    [8, 3],
    [9, 0],
  ]);
});

test('a delete that is committed during a compaction stays deleted', async () => {
  const rig = await lakeRig({ lake: 'rest-disk', options: { 'sink.compaction.commit.interval': '2' } });
  const writer = await rig.writer();
  await writer.commit(pairs(4, 0));
  atStep('compaction.files-written', () =>
    changeLake('duckdb', rig.target, { action: 'sql', sql: 'DELETE FROM $table WHERE id = 2' }),
  );
  await writer.commit([[1, 1]]);
  expect((await rig.files()).data).toHaveLength(2);
  await writer.commit([[3, 1]]);
  expect(await rig.files()).toMatchObject({ data: [{ recordCount: 3 }], deletes: [] });
  await rig.expectEverywhere([
    [0, 0],
    [1, 1],
    [3, 1],
  ]);
});

test('a rewrite for a new type is given up if another engine commits before it does', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(2, 0));
  await writer.write([], schemaOf(2, ID, column(2, 'n', 'STRING')));
  await changeLake('java', rig.target, { action: 'append', rows: [[5, 5]] });
  expect(await writer.flush()).toBe('lost');
  expect(await rig.rows()).toEqual([...pairs(2, 0), [5, 5]]);
});

test('a table that is rolled back does not keep its position', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(2, 0));
  await writer.commit([[5, 1]]);
  await changeLake('java', rig.target, { action: 'roll-back' });
  expect(await writer.connector.intact(attempt.signal)).toBe(false);
  expect(await writer.resume()).toBe(0);
  expect(writer.warnings).toEqual([expect.stringContaining('rolled back')]);
  await writer.commit([...pairs(2, 0), [5, 1]]);
  expect(await writer.resume()).toBe(3);
  expect(await rig.rows()).toEqual([...pairs(2, 0), [5, 1]]);
});
