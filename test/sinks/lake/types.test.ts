import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { GEOMETRY, type Row } from '#model';
import { sortRows } from '../../support/lake-rows.js';
import { readLake, READERS } from '../../support/lake.js';
import { column, decimal, ID, lakeRig, range, schemaOf } from './lake-rig.js';
import { TYPE_CASES } from './type-cases.js';

const ALL_TYPES = schemaOf(1, ID, ...TYPE_CASES.map(([name, type], index) => column(index + 2, name, type)));

/** Each column goes through its values and then NULL. Side 0 is what is written, side 1 what is stored. */
const rowOf = (id: number, turn: number, side: 0 | 1): Row => [
  id,
  ...TYPE_CASES.map(([, , , values]) => values[(id + turn) % (values.length + 1)]?.[side] ?? null),
];

test('every type comes back exactly from every reader, after updates and deletes and after compaction', async () => {
  const rig = await lakeRig({ schema: ALL_TYPES, options: { 'sink.compaction.commit.interval': '3' } });
  const writer = await rig.writer();
  const turns = new Map(range(40).map((id) => [id, 0]));
  const expected = (side: 0 | 1) => [...turns].map(([id, turn]) => rowOf(id, turn, side));
  await writer.commit(expected(0));
  for (const turn of [1, 2]) {
    await writer.commit([...range(3, turn * 3).map((id) => rowOf(id, turn, 0)), { remove: [20 + turn] }]);
    for (const id of range(3, turn * 3)) turns.set(id, turn);
    turns.delete(20 + turn);
    expect((await rig.files()).deletes).toHaveLength(turn === 1 ? 1 : 0);
    expect(await rig.rows()).toEqual(sortRows(expected(0)));
    await rig.expectEverywhere(expected(1), ['duckdb', 'java']);
    // PyIceberg 0.12 makes every NULL list of structs an empty list, whoever wrote the file.
    await rig.expectEverywhere(
      expected(1).map((row) => row.with(-1, row.at(-1) ?? [])),
      ['pyiceberg'],
    );
  }
  for (const reader of READERS) {
    const { columns } = await readLake(reader, rig.target);
    expect(columns.slice(1)).toEqual(TYPE_CASES.map(([name, , type]) => ({ name, type })));
  }
});

test('columns of many pages and row groups, whose dictionaries fill up, come back exactly', async () => {
  const list = { kind: 'ARRAY', element: { kind: 'STRING' } } as const;
  const columns = [column(2, 'late', 'STRING'), column(3, 'tags', list), column(4, 'odd', 'BOOLEAN')];
  const rig = await lakeRig({
    schema: schemaOf(1, ID, ...columns),
    options: { 'sink.compaction.enabled': 'false' },
  });
  const rows = range(140_000).map((id) => [
    id,
    id < 40_000 ? null : id < 80_000 ? `é${id % 3}` : `é${id}`,
    id % 5 ? range(id % 3).map((at) => (at ? null : `t${id >> 6}`)) : null,
    id % 7 ? id % 3 === 0 : null,
  ]);
  const writer = await rig.writer();
  await writer.commit(rows);
  // What is left is spread over every page, and quick to compare.
  await writer.commit(rows.filter((_, id) => id % 101).map(([id]) => ({ remove: [id as number] })));
  expect((await rig.files()).data).toMatchObject([{ splitOffsets: { length: 2 } }]);
  const left = rows.filter((_, id) => id % 101 === 0);
  expect(await rig.rows()).toEqual(left);
  await rig.expectEverywhere(left);
});

test('the statistics of a file never hide a row from a reader that filters', async () => {
  const schema = schemaOf(
    1,
    ID,
    column(2, 's', 'STRING'),
    column(3, 'd', decimal(30, 2)),
    column(4, 'f', 'DOUBLE'),
  );
  const rig = await lakeRig({ schema, properties: { 'write.target-file-size-bytes': '768' } });
  const texts = ['\uFFFF', '🧊', `${'y'.repeat(70)}b`, 'a', `${'y'.repeat(70)}a`, '\uE000'];
  const rows = texts.map((text, id) => [id, text, BigInt(id * 100 - 300), id ? id - 2.5 : NaN]);
  await (await rig.writer()).commit(rows);
  for (const reader of READERS) {
    for (const row of rows)
      expect((await readLake(reader, rig.target, { column: 's', equals: row[1] as string })).rows).toEqual([
        row,
      ]);
    expect((await readLake(reader, rig.target, { column: 'd', equals: '-2.00' })).rows).toEqual([rows[1]]);
    expect((await readLake(reader, rig.target, { column: 'f', equals: -1.5 })).rows).toEqual([rows[1]]);
  }
  const { data } = await rig.files();
  expect(data.map((file) => [...file.lowerBounds!.keys()])).toEqual(data.map(() => [1, 2, 3, 4]));
});

test.each(['zstd', 'gzip', 'brotli', 'uncompressed'])(
  'files are written and read back with %s',
  async (codec) => {
    const rig = await lakeRig({ sql: true, options: { 'compression-codec': codec } });
    const writer = await rig.writer();
    await writer.commit(range(1000).map((id) => [id, id]));
    await writer.commit([{ remove: [0] }]);
    const rows = range(999, 1).map((id) => [id, id]);
    expect(await rig.rows()).toEqual(rows);
    await rig.expectEverywhere(rows, ['pyiceberg', 'duckdb']);
    expect((await rig.metadata()).properties['write.parquet.compression-codec']).toBe(codec);
  },
);

test('rows are found again by a key of any type', async () => {
  const long = 'k'.repeat(2000);
  const keys: Row[] = [
    [0.5, `${long}a`, Buffer.from('00', 'hex'), 1000n, 10n ** 50n, [Buffer.from('01', 'hex'), 1]],
    [0.5, `${long}b`, Buffer.from('00', 'hex'), 1000n, 10n ** 50n, [Buffer.from('01', 'hex'), 1]],
    [NaN, null, Buffer.from('0001', 'hex'), 2000n, -1n, null],
  ];
  const types = [
    'DOUBLE',
    'STRING',
    'BYTES',
    { kind: 'TIMESTAMP', precision: 6 } as const,
    decimal(60, 0),
    GEOMETRY,
  ];
  const columns = [...types.map((type, at) => column(at + 1, `k${at}`, type, false)), column(9, 'n', 'INT')];
  const rig = await lakeRig({ schema: { columns, key: range(6), revision: 1 } });
  await (await rig.writer()).commit(keys.map((key) => [...key, 1]));
  await (await rig.writer()).commit([{ remove: keys[0]! }, [...keys[2]!, 2]]);
  expect(new Set(await rig.rows())).toEqual(
    new Set([
      [...keys[1]!, 1],
      [...keys[2]!, 2],
    ]),
  );
  for (const reader of READERS)
    expect((await readLake(reader, rig.target)).rows.map((row) => row[6]).sort()).toEqual([1, 2]);
});

test('a NOT NULL column is required until a zero date makes it optional', async () => {
  const rig = await lakeRig({ schema: schemaOf(1, ID, column(2, 'born', 'DATE', false)) });
  const writer = await rig.writer();
  await writer.commit([[1, 0]]);
  expect((await rig.fields()).map(({ required }) => required)).toEqual([true, true]);
  await writer.commit([
    [2, 5],
    [3, null],
    [2, 6],
  ]);
  expect((await rig.fields()).map(({ required }) => required)).toEqual([true, false]);
  await rig.expectEverywhere([
    [1, 0],
    [2, 6],
    [3, null],
  ]);
});

test.each([
  [{ kind: 'TIMESTAMP', precision: 6 } as const, 2n ** 63n * 1000n],
  [{ kind: 'TIME', precision: 3 } as const, 1n],
  [decimal(3, 1), 1000n],
])('a value that cannot be stored exactly is a stop that names its key and column', async (type, value) => {
  const writer = await (await lakeRig({ schema: schemaOf(1, ID, column(2, 'odd', type)) })).writer();
  await expect(writer.write([[7, value]])).rejects.toMatchObject({
    code: 'lake.inexact-value',
    severity: 'stop',
    message: expect.stringMatching(/\(id = 7\).*column odd/),
  });
});

test('odd names of tables and columns stay as they are, and inside the warehouse', async () => {
  const names = ['a-b', 'a_b', 'a b', 'a.b', '数量', '__proto__', '../x', '"; --', 'A_B'];
  const schema = schemaOf(1, ID, ...names.map((name, at) => column(at + 2, name, 'INT')));
  const rig = await lakeRig({ name: '../../订单 a.b/*', schema, partitionBy: ['a_b'] });
  const writer = await rig.writer();
  await writer.commit([range(10), range(10, 1)]);
  await writer.commit([{ remove: [0] }]);
  await rig.expectEverywhere([range(10, 1)]);
  expect(await rig.names()).toEqual(['id', ...names]);
  const warehouse = fileURLToPath(rig.target.catalog.properties.warehouse!);
  const [folder, ...others] = readdirSync(`${warehouse}/${rig.target.table.namespace}`);
  expect(others).toEqual([]);
  expect(existsSync(`${warehouse}/${rig.target.table.namespace}/${folder}/metadata`)).toBe(true);
});

test('a read gives the declared type only where the stored type is its mapping', async () => {
  const stored = schemaOf(undefined, ID, column(undefined, 'a', 'BIGINT'), column(undefined, 'b', 'INT'));
  const rig = await lakeRig({ sql: true, schema: stored });
  await (await rig.writer()).commit([[1, 5n, 6]]);
  const time = { kind: 'TIME', precision: 0 } as const;
  const declared = schemaOf(undefined, ID, column(undefined, 'b', 'STRING'), column(undefined, 'a', time));
  const { schema, rows } = (await rig.read({ schema: declared }))!;
  expect(schema.columns.map(({ type }) => type.kind)).toEqual(['INT', 'TIME', 'INT']);
  expect([schema.key, rows]).toEqual([[0], [[1, 5000n, 6]]]);
  expect(await rig.read({ options: { 'catalog-table': 'absent' } })).toBeUndefined();
});
