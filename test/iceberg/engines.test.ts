import { beforeAll, describe, expect, it } from 'vitest';
import { silentLogger } from '#model';
import { readManifestList } from '../../libs/lake/src/iceberg/format/manifest-store.js';
import { currentSchema, currentSnapshot } from '../../libs/lake/src/iceberg/format/metadata.js';
import { parsePartitionSpec } from '../../libs/lake/src/iceberg/format/partition-spec.js';
import { Upkeep } from '../../libs/lake/src/iceberg/upkeep/upkeep.js';
import { changeLake, LAKES, READERS, readLake } from '../support/lake.js';
import { HOUR, newTable, open, PEOPLE, schemaOf, TestTable } from './tables.js';

async function expectRows(
  t: TestTable,
  rows: unknown[][],
  readers: readonly (typeof READERS)[number][] = READERS,
) {
  const found = await Promise.all(
    readers.map(async (reader) => [reader, (await readLake(reader, t.outside)).rows]),
  );
  expect(Object.fromEntries(found)).toEqual(Object.fromEntries(readers.map((reader) => [reader, rows])));
}

async function expireAll(t: TestTable) {
  t.table = await new Upkeep(t.catalog, silentLogger, { now: () => Date.now() + 2 * HOUR }).run(t.table);
}

describe.each(LAKES)('every engine reads what we write to %s', (kind) => {
  it('when it is empty, and after deletes, a rewrite, new columns, new partitions, merging and expiry', async () => {
    const t = await newTable(kind);
    await expectRows(t, []);

    const first = await t.append([1, 'a'], [2, 'b'], [3, 'c']);
    const second = await t.dataFile([
      [2, 'B'],
      [4, 'gone in its own commit'],
    ]);
    const deletes = [await t.deleteFile(first, 1), await t.deleteFile(second, 1)];
    await t.commit({ added: [second, ...deletes] });
    await expectRows(t, [
      [1, 'a'],
      [2, 'B'],
      [3, 'c'],
    ]);

    await t.commit({
      added: [
        await t.dataFile([
          [3, 'c'],
          [1, 'a'],
        ]),
      ],
      removed: [first, deletes[0]!],
      rewrite: true,
    });
    const schema = schemaOf({ id: 'long', title: 'string', score: 'double' });
    await t.commit(
      { added: [] },
      { schema, spec: parsePartitionSpec(['bucket(4, id)'], schema, t.table.metadata) },
    );
    const added = Array.from({ length: 9 }, (_, index) => [BigInt(10 + index), 'n', index / 2]);
    for (const row of added) await t.append(row);
    await expireAll(t);

    expect(t.table.metadata.snapshots).toHaveLength(1);
    expect(await t.stored('data')).toHaveLength(12);
    expect((await readManifestList(t.table, currentSnapshot(t.table.metadata))).length).toBeLessThan(7);
    await expectRows(t, [[1n, 'a', null], [2n, 'B', null], [3n, 'c', null], ...added]);
    for (const reader of READERS) {
      expect((await readLake(reader, t.outside)).columns).toEqual(
        schema.fields.map(({ name, type }) => ({ name, type })),
      );
    }
  });
});

describe('partitions and bounds', () => {
  const bytes = (hex: string) => Buffer.from(hex, 'hex');
  /** Each column has two values, in our form and in Iceberg's JSON. */
  const COLUMNS = {
    flag: ['boolean', [true, true], [false, false]],
    i: ['int', [-1, -1], [34, 34]],
    l: ['long', [-(2n ** 40n), -(2 ** 40)], [34n, 34]],
    f: ['float', [-1.5, -1.5], [0.25, 0.25]],
    d: ['double', [-0.1, -0.1], [1e300, 1e300]],
    n: ['decimal(30, 2)', [-(10n ** 25n), `-1${'0'.repeat(23)}.00`], [128n, '1.28']],
    day: ['date', [-1, '1969-12-31'], [17486, '2017-11-16']],
    t: ['time', [1n, '00:00:00.000001'], [81068000000n, '22:31:08']],
    ts: ['timestamp', [-1n, '1969-12-31T23:59:59.999999'], [1510871468000001n, '2017-11-16T22:31:08.000001']],
    tz: [
      'timestamptz',
      [-3600000000n, '1969-12-31T23:00:00+00:00'],
      [1510871468000000n, '2017-11-16T22:31:08+00:00'],
    ],
    s: ['string', ['😀é'.repeat(10), '😀é'.repeat(10)], ['', '']],
    b: ['binary', [bytes('ff'.repeat(15) + '00ff'), 'FF'.repeat(15) + '00FF'], [bytes('00'), '00']],
    u: [
      'uuid',
      [bytes('77'.repeat(16)), '77777777-7777-7777-7777-777777777777'],
      [bytes('01'.repeat(16)), '01010101-0101-0101-0101-010101010101'],
    ],
  } as const;
  const schema = schemaOf(Object.fromEntries(Object.entries(COLUMNS).map(([name, [type]]) => [name, type])));
  const rowsIn = (form: 0 | 1) => [
    Object.values(COLUMNS).map(() => null),
    ...([2, 1] as const).map((which) => Object.values(COLUMNS).map((column) => column[which][form])),
  ];
  const SPECS = {
    identity: Object.keys(COLUMNS).filter((name) => name !== 'u'),
    bucket: ['i', 'l', 'n', 'day', 't', 'ts', 'tz', 's', 'b', 'u'].map((name) => `bucket(1000, ${name})`),
    truncate: ['i', 'l', 'n', 's', 'b'].map((name) => `truncate(3, ${name})`),
    coarse: ['year(day)', 'month(ts)', 'day(tz)'],
    fine: ['month(day)', 'hour(ts)', 'year(tz)'],
  };

  describe.each(Object.entries(SPECS))('by %s', (_, partitionBy) => {
    let ours: TestTable;
    let theirs: TestTable;
    beforeAll(async () => {
      ours = await newTable('hadoop-disk', { schema, partitionBy });
      for (const row of rowsIn(0)) await ours.append(row);
      theirs = await newTable('hadoop-disk', { schema, partitionBy });
      for (const row of rowsIn(1))
        await changeLake('java', theirs.outside, { action: 'append', rows: [row] });
    });

    it('are the ones that Iceberg for Java writes for the same rows', async () => {
      const described = async (t: TestTable) => ({
        ranges: (await readManifestList(await t.reload(), currentSnapshot(t.table.metadata))).map(
          ({ ranges }) => ranges,
        ),
        files: (await t.files()).data.map(
          ({ partition, lowerBounds, upperBounds, nullCounts, sequenceNumber }) => ({
            partition,
            lowerBounds,
            upperBounds,
            nullCounts,
            sequenceNumber,
          }),
        ),
      });
      expect(await described(ours)).toEqual(await described(theirs));
    });

    it('lead every engine to the row that it looks for', async () => {
      await expectRows(ours, rowsIn(0));
      for (const column of ['i', 'n', 'day', 'ts', 'tz', 's'] as const) {
        const where = { column, equals: COLUMNS[column][1][1] };
        const find = async (reader: (typeof READERS)[number], t: TestTable) =>
          (await readLake(reader, t.outside, where)).rows;
        expect(await find('java', ours), column).toEqual([rowsIn(0)[2]]);
        expect(await find('pyiceberg', ours), column).toEqual([rowsIn(0)[2]]);
        // DuckDB 1.5.5 misses rows in months before 1970 and under truncated negative decimals, whoever wrote them.
        expect(await find('duckdb', ours), column).toEqual(await find('duckdb', theirs));
      }
    });
  });

  it('give way to new columns that take their names', async () => {
    const t = await newTable('hadoop-disk', { partitionBy: ['bucket(4, id)', 'name'] });
    const file = await t.append([1, 'a'], [1, 'a']);
    await t.update({ schema: schemaOf({ id: 'int', title: 'string', name: 'int', id_bucket: 'int' }) });
    await t.commit({ added: [await t.deleteFile(file, 0), await t.dataFile([[2, 'b', 3, 4]])] });
    await expectRows(t, [
      [1, 'a', null, null],
      [2, 'b', 3, 4],
    ]);
  });

  it('survive the widening of their column, and a name that Avro does not allow', async () => {
    const t = await newTable('hadoop-disk', {
      schema: schemaOf({ '1 é': 'int', name: 'string' }),
      partitionBy: ['1 é'],
    });
    const files = [
      await t.dataFile([
        [1, 'a'],
        [1, 'b'],
      ]),
      await t.dataFile([[2, 'c']]),
    ];
    await t.commit({ added: files });
    await t.files();
    await t.update({ schema: schemaOf({ '1 é': 'long', name: 'string' }) });
    const [kept, gone] = (await t.files()).data;
    expect(kept!.partition).toEqual([1n]);
    await t.commit({ added: [await t.deleteFile(files[0]!, 0)], removed: [gone!] });
    await expectRows(t, [[1n, 'b']]);
  });
});

describe('we build on what other engines write', () => {
  it.each(['rest-disk', 'rest-s3'] as const)(
    "DuckDB's deletes and PyIceberg's appends and rewrites, in %s",
    async (kind) => {
      const t = await newTable(kind);
      await t.append([1, 'a'], [2, 'b']);
      await changeLake('pyiceberg', t.outside, {
        action: 'append',
        rows: [
          [3, 'c'],
          [4, 'd'],
        ],
      });
      await changeLake('pyiceberg', t.outside, { action: 'delete', where: { column: 'id', equals: 3 } });
      await changeLake('duckdb', t.outside, { action: 'sql', sql: 'DELETE FROM $table WHERE id = 1' });
      await changeLake('duckdb', t.outside, { action: 'sql', sql: "INSERT INTO $table VALUES (5, 'e')" });
      await t.reload();

      const { data, deletes } = await t.files();
      expect(data.map((file) => [file.sequenceNumber, file.recordCount]).sort()).toEqual([
        [1, 2],
        [3, 1],
        [5, 1],
      ]);
      expect(deletes).toMatchObject([
        { content: 'position-deletes', sequenceNumber: 4, recordCount: 1, format: 'PARQUET' },
      ]);
      const { summary } = await t.commit({
        added: [],
        removed: data.filter((file) => file.sequenceNumber === 5),
      });
      expect(summary).toMatchObject({
        operation: 'delete',
        'total-data-files': '2',
        'total-delete-files': '1',
      });
      await expireAll(t);
      await expectRows(t, [
        [2, 'b'],
        [4, 'd'],
      ]);
    },
  );

  it.each(['uncompressed', 'snappy', 'zstd'])("Java's equality deletes and %s manifests", async (codec) => {
    const properties = { 'write.manifest.compression-codec': codec, 'write.avro.compression-codec': codec };
    const t = await newTable('hadoop-disk', { properties });
    await t.append([1, 'a'], [2, 'b']);
    await changeLake('java', t.outside, { action: 'equality-delete', where: { column: 'id', equals: 1 } });
    await changeLake('java', t.outside, { action: 'append', rows: [[1, 'again']] });
    await changeLake('java', t.outside, { action: 'rewrite-manifests' });
    await t.reload();
    expect((await t.files()).deletes).toMatchObject([
      { content: 'equality-deletes', equalityIds: [1], sequenceNumber: 2 },
    ]);

    // Merging copies their entries into our manifests, where the delete must still fall between the two files.
    const more = Array.from({ length: 9 }, (_, index) => [10 + index, 'n']);
    for (const row of more) await t.append(row);
    await expectRows(t, [[1, 'again'], [2, 'b'], ...more], codec === 'zstd' ? ['java'] : ['java', 'duckdb']);
  });

  it("Java's compaction and gzip metadata, and Java builds on ours in turn", async () => {
    const t = await newTable('hadoop-disk');
    await t.commit({ added: [await t.deleteFile(await t.append([1, 'a'], [2, 'b']), 0)] });
    await changeLake('java', t.outside, {
      action: 'set-property',
      name: 'write.metadata.compression-codec',
      value: 'gzip',
    });
    await changeLake('java', t.outside, { action: 'rewrite' });
    await t.reload();
    expect(await t.files()).toMatchObject({ data: [{ recordCount: 1 }], deletes: [] });

    await t.append([3, 'c']);
    expect(await t.stored('metadata', 'v6')).toEqual(['v6.gz.metadata.json']);
    await changeLake('java', t.outside, { action: 'expire' });
    expect(await t.stored('data', 'tailrace')).toHaveLength(1);
    await expectRows(
      t,
      [
        [2, 'b'],
        [3, 'c'],
      ],
      ['java'],
    );
  });

  it.each(['hadoop-disk', 'rest-disk'] as const)(
    'tags, branches and a rollback, which outlive expiry in %s',
    async (kind) => {
      const t = await newTable(kind);
      const replace = async (...row: unknown[]) =>
        t.commit({ added: [await t.dataFile([row])], removed: (await t.files()).data });
      await replace(1, 'expires');
      await replace(2, 'tagged');
      await changeLake('java', t.outside, { action: 'tag', name: 'audit' });
      await t.reload();
      await replace(3, 'current');
      await replace(4, 'branched, then rolled back');
      await changeLake('java', t.outside, { action: 'branch', name: 'trial' });
      await changeLake('java', t.outside, { action: 'roll-back' });
      await t.reload();
      await t.append([5, 'new']);
      await t.update({ properties: { 'history.expire.max-snapshot-age-ms': '1' } });
      await expireAll(t);

      expect(t.table.metadata.snapshots.map((snapshot) => snapshot['sequence-number'])).toEqual([2, 4, 5]);
      expect(Object.keys(t.table.metadata.refs).sort()).toEqual(['audit', 'main', 'trial']);
      expect(await t.stored('data')).toHaveLength(4);
      await expectRows(t, [
        [3, 'current'],
        [5, 'new'],
      ]);
    },
  );
});

it.each(['hadoop-disk', 'hadoop-s3'] as const)(
  'every engine reads a table with an odd name in %s',
  async (kind) => {
    const { lake, catalog } = await open(kind);
    const t = new TestTable(
      lake,
      catalog,
      await catalog.create({ namespace: '..', name: '订单 a/b#1?%20*+' }, { schema: PEOPLE }),
    );
    await t.commit({ added: [await t.deleteFile(await t.append([1, 'a'], [2, 'b']), 0)] });
    expect(t.table.metadata.location).toBe(
      `${lake.catalog.properties.warehouse}/@002e./订单 a@002fb@00231@003f@002520@002a+`,
    );
    expect(currentSchema(t.table.metadata).fields).toEqual(PEOPLE.fields);
    await expectRows(t, [[2, 'b']]);
  },
);

it('a REST commit meets a conflict when its sequence number went to a commit that was rolled back', async () => {
  const t = await newTable('rest-disk');
  await t.append([1, 'a']);
  await changeLake('java', t.outside, { action: 'append', rows: [[2, 'b']] });
  await changeLake('java', t.outside, { action: 'roll-back' });
  expect(await t.catalog.commit(t.table, await t.offer(3, 'c'))).toEqual({ kind: 'conflict' });
});
