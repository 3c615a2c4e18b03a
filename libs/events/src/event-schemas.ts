import type { Column } from '#model';
import { type AvroDefinition, type AvroField, FORMAT, namespaceOf } from './avro-schema.js';
import type { TopicFormat } from './change-event.js';
import { ColumnSchemas, optional, record } from './column-schema.js';

const COMMON_SOURCE: readonly AvroField[] = [
  { name: 'version', type: 'string' },
  { name: 'connector', type: 'string' },
  { name: 'name', type: 'string' },
  { name: 'ts_ms', type: 'long' },
  {
    name: 'snapshot',
    type: [
      {
        type: 'string',
        'connect.version': 1,
        'connect.parameters': {
          allowed: 'true,first,first_in_data_collection,last_in_data_collection,last,false,incremental',
        },
        'connect.default': 'false',
        'connect.name': 'io.debezium.data.Enum',
      },
      'null',
    ],
    default: 'false',
  },
  { name: 'db', type: 'string' },
  optional('sequence', 'string'),
  optional('ts_us', 'long'),
  optional('ts_ns', 'long'),
];

const TRANSACTION: AvroDefinition = {
  ...record('event.block', [
    { name: 'id', type: 'string' },
    { name: 'total_order', type: 'long' },
    { name: 'data_collection_order', type: 'long' },
  ]),
  'connect.version': 1,
};

/** The key's columns, without ids and an enum's labels: neither must change the key's schema. */
export function keyColumns({ schema, key }: TopicFormat): Column[] {
  return (key ?? schema.key.map((index) => schema.columns[index]!)).map(
    ({ name, type, nullable, semantic }) => {
      const column = { name, type, nullable };
      return semantic && !('allowed' in semantic) ? { ...column, semantic } : column;
    },
  );
}

/**
 * This schema's id is in every key's bytes, which compaction compares. If its text changed, a later record would no
 * longer replace an earlier one. So it depends only on the topic and the key's columns, in every release.
 */
export function keySchema(format: TopicFormat): AvroDefinition {
  const namespace = namespaceOf(format.topic);
  const schemas = new ColumnSchemas();
  const fields = keyColumns(format).map((column) => schemas.field(column, `${namespace}.key`));
  return { ...record(`${namespace}.Key`, fields), 'tailrace.format': FORMAT };
}

/**
 * Every column is optional here. A key-only `before` and a zero date then need no invented value, and adding or
 * dropping any column is a compatible change.
 */
export function envelopeSchema({ topic, source, schema }: TopicFormat): AvroDefinition {
  const namespace = namespaceOf(topic);
  const schemas = new ColumnSchemas();
  const columns = schema.columns.map((column) => schemas.field(column, `${namespace}.value`, true));
  const sourceFields = source.fields.map((column) => schemas.field(column, `${namespace}.source`));
  const envelope = record(`${namespace}.Envelope`, [
    optional('before', record(`${namespace}.Value`, columns)),
    optional('after', `${namespace}.Value`),
    { name: 'source', type: record(source.recordName, [...COMMON_SOURCE, ...sourceFields]) },
    optional('transaction', TRANSACTION),
    { name: 'op', type: 'string' },
    optional('ts_ms', 'long'),
    optional('ts_us', 'long'),
    optional('ts_ns', 'long'),
  ]);
  const revision = schema.revision ? { 'tailrace.revision': schema.revision } : {};
  return { ...envelope, 'connect.version': 2, 'tailrace.format': FORMAT, ...revision };
}
