import { expect, test } from 'vitest';
import type { SchemaChanges } from '#model';
import { column, decimal, ID, lakeRig, PAIRS, schemaOf, tombstones } from './lake-rig.js';

const AS_TEXT = schemaOf(2, ID, column(2, 'n', 'STRING'));

test('added, dropped, renamed, swapped and widened columns follow by id, and no file is rewritten', async () => {
  const ints = { kind: 'ARRAY', element: { kind: 'INT' } } as const;
  const longs = { kind: 'ARRAY', element: { kind: 'BIGINT' } } as const;
  const first = schemaOf(
    1,
    ID,
    column(2, 'a', 'INT', false),
    column(3, 'b', 'FLOAT'),
    column(4, 'gone', 'STRING'),
    column(5, 'd', decimal(5, 2)),
    column(6, 'l', ints),
  );
  const second = schemaOf(
    2,
    column(1, 'key', 'BIGINT', false),
    column(3, 'a', 'DOUBLE'),
    column(2, 'b', 'BIGINT'),
    column(7, 'gone', 'STRING', false),
    column(5, 'd', decimal(25, 2)),
    column(6, 'l', longs),
  );
  const rig = await lakeRig({ schema: first, partitionBy: ['bucket(2, id)'] });
  await (
    await rig.writer()
  ).commit([
    [1, 10, 0.5, 'x', -150n, [1]],
    [2, 20, 1.5, 'y', 1n, []],
    [3, 30, null, null, null, null],
  ]);
  const before = (await rig.files()).data.map(({ location }) => location);
  await (await rig.writer()).commit([], second);
  expect((await rig.files()).data.map(({ location }) => location)).toEqual(before);
  expect((await rig.fields()).map(({ id, name, required }) => `${id} ${name}${required ? '!' : ''}`)).toEqual(
    ['1 key!', '3 a', '2 b', '8 gone', '5 d', '6 l'],
  );
  await (await rig.writer()).commit([[2n, 0.1, null, 'new', 10n ** 24n, [2n ** 40n]]], second);
  const rows = [
    [1n, 0.5, 10n, null, -150n, [1n]],
    [2n, 0.1, null, 'new', 10n ** 24n, [2n ** 40n]],
    [3n, null, 30n, null, null, null],
  ];
  expect(await rig.rows()).toEqual(rows);
  await rig.expectEverywhere(rows);
});

test('rows and tombstones of an older revision land in the current columns, also after a restart', async () => {
  const old = schemaOf(1, ID, column(2, 'n', 'INT'), column(3, 'dropped', 'INT'));
  const current = schemaOf(
    3,
    column(1, 'key', 'BIGINT', false),
    column(4, 'added', 'INT', false),
    column(2, 'm', 'STRING'),
  );
  const rig = await lakeRig({ schema: current });
  const writer = await rig.writer();
  await writer.write([[1n, 4, 'one']]);
  await writer.commit(
    [
      [2, 20, 0],
      [3, 30, 0],
    ],
    old,
  );
  const restarted = await rig.writer({ schema: old });
  await restarted.send(tombstones(old, [3]));
  await restarted.commit([[4, 40, 0]], old);
  expect(await rig.names()).toEqual(['key', 'added', 'm']);
  await rig.expectEverywhere([
    [1n, 4, 'one'],
    [2n, null, '20'],
    [4n, null, '40'],
  ]);
});

test('a type that Iceberg cannot promote to converts committed and waiting rows in one commit', async () => {
  const priced = (revision: number, n: any, price: any) =>
    schemaOf(revision, ID, column(2, 'n', n), column(3, 'price', price));
  const rig = await lakeRig({ schema: priced(1, 'INT', decimal(5, 2)), partitionBy: ['truncate(2, id)'] });
  const writer = await rig.writer();
  await writer.commit([
    [1, 1, 150n],
    [2, null, -1n],
    [3, 3, 0n],
    [4, 4, 0n],
  ]);
  await writer.write([[3, 33, null], { remove: [4] }]);
  await writer.write([[5, 500n, 1n]], priced(2, decimal(6, 2), decimal(9, 4)));
  await writer.commit([[6, 'six', 2n], { remove: [2] }], priced(3, 'STRING', decimal(9, 4)));
  expect((await rig.metadata()).snapshots).toHaveLength(2);
  expect(await rig.names()).toEqual(['id', 'n', 'price']);
  await rig.expectEverywhere([
    [1, '1.00', 15000n],
    [3, '33.00', null],
    [5, '5.00', 1n],
    [6, 'six', 2n],
  ]);
});

test('a value that does not convert stays in a column aside', async () => {
  const rig = await lakeRig({ schema: { ...AS_TEXT, revision: 0 } });
  const writer = await rig.writer();
  await writer.commit([
    [1, '12'],
    [2, 'twelve'],
    [3, '007'],
  ]);
  await writer.commit([[4, 4]], PAIRS);
  await writer.commit([[5, 'late']]);
  expect(await rig.names()).toEqual(['id', 'n', 'n_old']);
  await rig.expectEverywhere([
    [1, 12, '12'],
    [2, null, 'twelve'],
    [3, null, '007'],
    [4, 4, null],
    [5, null, 'late'],
  ]);
});

test('so does one that comes late to a table that never had its type', async () => {
  const rig = await lakeRig();
  await (
    await rig.writer()
  ).commit(
    [
      [1, '12'],
      [2, 'twelve'],
    ],
    { ...AS_TEXT, revision: 0 },
  );
  expect(await rig.rows()).toEqual([
    [1, 12, null],
    [2, null, 'twelve'],
  ]);
});

test('a key that becomes unsigned keeps its rows', async () => {
  const unsigned = schemaOf(2, column(1, 'id', decimal(20, 0), false), column(2, 'n', 'INT'));
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit([
    [1, 1],
    [2, 1],
    [3, 1],
  ]);
  await writer.write([[2n ** 63n, 2]], unsigned);
  await writer.send(tombstones(PAIRS, [1], [2]));
  await writer.commit([[1n, 2]], unsigned);
  await rig.expectEverywhere([
    [1n, 2],
    [3n, 1],
    [2n ** 63n, 2],
  ]);
});

test.each([
  ['other columns', { ...PAIRS, key: [1], revision: 2 }, [7, 1]],
  ['another kind of value', schemaOf(2, column(1, 'id', 'STRING', false), column(2, 'n', 'INT')), ['1', 7]],
])(
  'under a key of %s the old rows go, and late changes under the old key are left out',
  async (_, rekeyed, row) => {
    const rig = await lakeRig();
    const writer = await rig.writer();
    await writer.commit([
      [1, 5],
      [2, 6],
    ]);
    await writer.write([[3, 7]]);
    await writer.commit([row], rekeyed);
    const restarted = await rig.writer();
    await restarted.send(tombstones(PAIRS, [1]));
    await restarted.commit([[4, 8], { remove: [1] }]);
    await rig.expectEverywhere([row]);
    await restarted.send(tombstones(rekeyed, [row[rekeyed.key[0]!]!]));
    await restarted.flush();
    expect(await rig.rows()).toEqual([]);
  },
);

test('a SQL table follows a changed query by name, and is not turned back by a replay or an old declaration', async () => {
  const [id, n] = [column(undefined, 'id', 'INT', false), column(undefined, 'n', 'INT')];
  const before = schemaOf(undefined, id, n, column(undefined, 'gone', 'INT'));
  const after = schemaOf(undefined, column(undefined, 'added', 'STRING'), id, n);
  const declared = { ...after, key: [1] };
  const rig = await lakeRig({ sql: true, schema: before });
  await (
    await rig.writer()
  ).commit([
    [1, 1, 1],
    [2, 2, 2],
  ]);
  const writer = await rig.writer({ schema: declared });
  await writer.commit([['a', 1, 5]], declared);
  await writer.commit([[3, 3, 3]], before);
  await writer.commit([['b', 2, 6]], { ...declared, revision: 1 });
  await (await rig.writer()).commit([[4, 4, 4]], before);
  expect(await rig.rows()).toEqual([
    [null, 3, 3],
    [null, 4, 4],
    ['a', 1, 5],
    ['b', 2, 6],
  ]);
});

const BASE = schemaOf(1, ID, column(2, 'n', 'INT'), column(3, 'old', 'INT', false));
const CHANGED = schemaOf(2, ID, column(2, 'm', 'BIGINT'), column(4, 'new', 'INT'));

async function tableUnder(schemaChanges: Partial<SchemaChanges>) {
  const rig = await lakeRig({ schema: BASE, schemaChanges });
  const writer = await rig.writer();
  await writer.commit([[1, 1, 1]]);
  return { rig, writer };
}

test.each<[Partial<SchemaChanges>, string[], unknown[][]]>([
  [
    { behavior: 'evolve' },
    ['id', 'm', 'new'],
    [
      [1, 1n, null],
      [2, 2n, 4],
    ],
  ],
  [
    { behavior: 'try_evolve' },
    ['id', 'm', 'new'],
    [
      [1, 1n, null],
      [2, 2n, 4],
    ],
  ],
  [
    { behavior: 'ignore' },
    ['id', 'n', 'old'],
    [
      [1, 1, 1],
      [2, 2, null],
    ],
  ],
  [
    { excluded: ['drop.column', 'rename.column'] },
    ['id', 'n', 'new', 'old'],
    [
      [1, 1n, null, 1],
      [2, 2n, 4, null],
    ],
  ],
  [
    { excluded: ['add.column', 'alter.column.type'] },
    ['id', 'm'],
    [
      [1, 1],
      [2, 2],
    ],
  ],
])('under %j a table takes only the changes that are allowed', async (changes, names, rows) => {
  const { rig, writer } = await tableUnder(changes);
  await writer.commit([[2, 2n, 4]], CHANGED);
  expect([await rig.names(), await rig.rows()]).toEqual([names, rows]);
});

test.each([
  [schemaOf(2, ...BASE.columns, column(4, 'new', 'INT')), 'new was added'],
  [schemaOf(2, ID, BASE.columns[1]!), 'old was dropped'],
  [schemaOf(2, ID, column(2, 'm', 'INT'), BASE.columns[2]!), 'n was renamed'],
  [schemaOf(2, ID, column(2, 'n', 'SMALLINT'), BASE.columns[2]!), 'from INT to SMALLINT'],
  [{ ...BASE, key: [2], revision: 2 }, 'key has changed'],
])('under exception any change is a stop that names it', async (schema, what) => {
  const { writer } = await tableUnder({ behavior: 'exception' });
  await writer.commit([[2, 2, 2]], { ...BASE });
  await expect(writer.write([], schema)).rejects.toMatchObject({
    code: 'lake.schema-change',
    message: expect.stringContaining(what),
  });
});

test('a change that takes a rewrite stops evolve, and try_evolve and ignore at the first value that does not fit', async () => {
  await expect((await tableUnder({ behavior: 'evolve' })).writer.write([], AS_TEXT)).rejects.toMatchObject({
    code: 'lake.schema-change',
  });
  for (const behavior of ['try_evolve', 'ignore'] as const) {
    const { rig, writer } = await tableUnder({ behavior });
    await writer.commit([[2, '2']], AS_TEXT);
    expect((await rig.rows()).map((row) => row[1])).toEqual([1, 2]);
    await expect(writer.write([[3, '2.5']], AS_TEXT)).rejects.toMatchObject({ code: 'lake.inexact-value' });
  }
});

test('a column that is kept after its drop gives its name to a new one, but not its values', async () => {
  const { rig, writer } = await tableUnder({ excluded: ['drop.column'] });
  await writer.commit([[2, 2, 'x']], schemaOf(3, ID, BASE.columns[1]!, column(5, 'old', 'STRING')));
  await writer.commit([[3, 3, 3]]);
  expect(await rig.names()).toEqual(['id', 'n', 'old', 'old_old']);
  expect(await rig.rows()).toEqual([
    [1, 1, null, 1],
    [2, 2, 'x', null],
    [3, 3, null, 3],
  ]);
});

test('a partition column outlives its drop, and cannot be rewritten to another type', async () => {
  const rig = await lakeRig({ partitionBy: ['n'] });
  const writer = await rig.writer();
  await writer.commit([
    [1, 1],
    [2, 1],
  ]);
  await expect(writer.write([], AS_TEXT)).rejects.toMatchObject({ code: 'lake.partition-column' });
  await writer.commit([[1, 1n]], schemaOf(2, ID, column(2, 'n', 'BIGINT')));
  await writer.commit([[3]], schemaOf(3, ID));
  await rig.expectEverywhere([
    [1, 1n],
    [2, 1n],
    [3, null],
  ]);
});

test('a partition key follows its column through a rename, whichever name the table has', async () => {
  const renamed = schemaOf(2, ID, column(2, 'm', 'INT'));
  const rig = await lakeRig({ partitionBy: ['n'] });
  await (await rig.writer()).commit([[1, 1]]);
  const writer = await rig.writer({ schema: renamed, partitionBy: ['m'] });
  await writer.commit([[2, 2]], PAIRS);
  await writer.commit([[3, 3]]);
  expect((await rig.metadata())['partition-specs']).toHaveLength(1);
  expect((await rig.files()).data.map(({ partition }) => partition[0]).sort()).toEqual([1, 2, 3]);
  await rig.expectEverywhere([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
});
