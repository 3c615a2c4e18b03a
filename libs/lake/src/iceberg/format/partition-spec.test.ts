import { expect, it } from 'vitest';
import { firstMetadata, nextMetadata } from './next-metadata.js';
import { parsePartitionSpec, partitionKey } from './partition-spec.js';
import type { StructType } from './schema.js';

const columns = {
  id: 'long',
  sold_at: 'timestamp',
  'day(x)': 'int',
  price: 'double',
  id_trunc: 'string',
} as const;
const schema: StructType = {
  type: 'struct',
  fields: Object.entries(columns).map(([name, type], index) => ({
    id: index + 1,
    name,
    type,
    required: false,
  })),
};

it.each([
  ['id', 1, 'identity', 'id'],
  [' `SOLD_AT` ', 2, 'identity', 'sold_at'],
  ['day(x)', 3, 'identity', 'day(x)'],
  ['DAYS( sold_at )', 2, 'day', 'sold_at_day'],
  ['bucket(16, id)', 1, 'bucket[16]', 'id_bucket'],
  ['bucket(`day(x)`, 16)', 3, 'bucket[16]', 'day(x)_bucket'],
  ['truncate[10](id)', 1, 'truncate[10]', 'id_trunc_'],
])('reads %j', (text, source, transform, name) => {
  expect(parsePartitionSpec([text], schema).fields).toEqual([
    { 'source-id': source, 'field-id': 1000, transform, name },
  ]);
});

it.each([
  [['sold_a'], 'names no column'],
  [['week(sold_at)'], 'not a transform'],
  [['bucket(id)'], 'not a transform'],
  [['bucket(0, id)'], 'not a transform'],
  [['bucket(4294967296, id)'], 'not a transform'],
  [['day(3, sold_at)'], 'not a transform'],
  [['bucket(4, price)'], 'type double'],
  [['id', 'identity(id)'], 'repeats'],
  [['day(sold_at)', 'month(sold_at)'], 'repeats'],
])('refuses %j', (texts, problem) => {
  const error = {
    code: 'iceberg.partitioning',
    severity: 'usage',
    message: expect.stringContaining(problem),
  };
  expect(() => parsePartitionSpec(texts, schema)).toThrow(expect.objectContaining(error));
});

it("uses a table's own fields and specs again", () => {
  const first = firstMetadata('/t', { schema, partitionBy: ['day(sold_at)'] });
  const spec = parsePartitionSpec(['id', 'days(sold_at)'], schema, first);
  expect(spec).toMatchObject({ 'spec-id': 1, fields: [{ 'field-id': 1001 }, { 'field-id': 1000 }] });
  expect(parsePartitionSpec(['day(sold_at)'], schema, nextMetadata(first, { spec }))).toEqual(
    first['partition-specs'][0],
  );
});

it('refuses a spec whose number another writer has taken meanwhile', () => {
  const first = firstMetadata('/t', { schema });
  const [ours, theirs] = ['id', 'price'].map((column) => parsePartitionSpec([column], schema, first));
  expect(() => nextMetadata(nextMetadata(first, { spec: theirs }), { spec: ours })).toThrow(/Another writer/);
});

it('gives different partitions different keys', () => {
  const partitions = [
    [null],
    ['null'],
    ['a', 'b'],
    ['a,b'],
    ['a","b'],
    [0],
    [-0],
    [NaN],
    [Buffer.of(1)],
    ['x01'],
  ];
  expect(new Set(partitions.map(partitionKey)).size).toBe(partitions.length);
});
