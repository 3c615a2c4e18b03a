import { expect, test } from 'vitest';
import { type SinkPlan, TableOptions } from '#model';
import { lake } from './index.js';
import { catalogSettings, tableSettings } from './settings.js';

function planOf(options: Record<string, string>, more: Partial<SinkPlan> = {}): SinkPlan {
  const schema = { columns: [{ name: 'id', type: { kind: 'INT' }, nullable: false } as const], key: [0] };
  return {
    name: 'users',
    kind: 'lake',
    topic: 't',
    schema,
    options: TableOptions.of(options, { KEY: 'k' }),
    ...more,
  };
}

test("a SQL table has Flink's default place, and its write options become properties", () => {
  const plan = planOf({
    warehouse: '/w',
    'format-version': '2',
    'compression-codec': 'zstd',
    'history.expire.min-snapshots-to-keep': '3',
    's3.secret-access-key': '${KEY}',
  });
  expect(catalogSettings(plan.options, false)).toEqual({
    type: 'hadoop',
    properties: { warehouse: '/w', 's3.secret-access-key': 'k' },
  });
  expect(tableSettings(plan)).toMatchObject({
    name: { namespace: 'default_database', name: 'users' },
    compactAt: 5,
  });
  expect(tableSettings(plan).properties).toEqual({
    'write.parquet.compression-codec': 'zstd',
    'history.expire.min-snapshots-to-keep': '3',
  });
});

test("a YAML pipeline's options reach the catalog and the table that they name", () => {
  const options = {
    'catalog.properties.uri': 'http://127.0.0.1:1',
    'hadoop.conf.fs.s3a.access.key': 'a',
    'table.properties.owner': 'sales',
    'partition.key': 'shop.other:x; shop.users:bucket[4](id), truncate(2, id)',
    'sink.compaction.enabled': 'false',
  };
  const plan = planOf(options, { table: { namespace: 'shop', name: 'users' }, properties: { tier: 'gold' } });
  expect(catalogSettings(plan.options, true)).toEqual({
    type: 'rest',
    properties: { uri: 'http://127.0.0.1:1', 's3.access-key-id': 'a' },
  });
  expect(tableSettings(plan)).toEqual({
    name: plan.table,
    partitionBy: ['bucket(4, id)', 'truncate(2, id)'],
    properties: { owner: 'sales', tier: 'gold' },
    compactAt: undefined,
  });
});

test.each<[Record<string, string>, Partial<SinkPlan>, string]>([
  [{}, {}, "'warehouse' is missing"],
  [{ 'catalog-type': 'rest', warehouse: 'w' }, {}, "'uri' is missing"],
  [{ warehouse: '/w' }, { partitionBy: ['day(id)'] }, 'does not suit a column of type int'],
])('a table that cannot be made is refused when it is planned', (options, more, message) => {
  expect(() => lake.validate!(planOf(options, more))).toThrow(message);
});

test('every option that can hold a key or a token is secret', () => {
  const all = Object.entries({ ...lake.options, ...lake.pipeline!.options });
  const sensitive = all.filter(([name]) => /secret|token|credential|access.key|uri|header/.test(name));
  expect(sensitive.length).toBeGreaterThan(10);
  expect(sensitive.filter(([, spec]) => !('secret' in spec))).toEqual([]);
});
