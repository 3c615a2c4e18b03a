import { encodeKey, type Key, keyOf, type Row, type TableSchema } from '#model';

export interface RowKey {
  /** What rows are matched and partitioned by. Unlike the Avro bytes, it survives a wider column. */
  readonly id: Key;
  readonly values: Row;
  readonly schema: TableSchema;
}

export function rowKey(schema: TableSchema, row: Row): RowKey {
  const values = keyOf(schema, row);
  return { id: encodeKey(values), values, schema };
}
