// The Avro schemas of manifests and manifest lists in format version 2, with the specification's field ids.

import type { AvroField, AvroType } from './avro-file.js';
import type { PartitionSpec } from './metadata.js';
import { decimalOf, type PrimitiveType } from './schema.js';

export const MANIFEST_LIST_SCHEMA = record('manifest_file', [
  required(500, 'manifest_path', 'string'),
  required(501, 'manifest_length', 'long'),
  required(502, 'partition_spec_id', 'int'),
  required(517, 'content', 'int'),
  required(515, 'sequence_number', 'long'),
  required(516, 'min_sequence_number', 'long'),
  required(503, 'added_snapshot_id', 'long'),
  required(504, 'added_files_count', 'int'),
  required(505, 'existing_files_count', 'int'),
  required(506, 'deleted_files_count', 'int'),
  required(512, 'added_rows_count', 'long'),
  required(513, 'existing_rows_count', 'long'),
  required(514, 'deleted_rows_count', 'long'),
  optional(
    507,
    'partitions',
    list(
      508,
      record('r508', [
        required(509, 'contains_null', 'boolean'),
        optional(518, 'contains_nan', 'boolean'),
        optional(510, 'lower_bound', 'bytes'),
        optional(511, 'upper_bound', 'bytes'),
      ]),
    ),
  ),
  optional(519, 'key_metadata', 'bytes'),
]);

export function manifestSchema(spec: PartitionSpec, types: readonly PrimitiveType[]): AvroType {
  const partition = spec.fields.map(({ 'field-id': id, name }, index) =>
    optional(id, avroName(name), avroType(types[index]!, id)),
  );
  const file = record('r2', [
    required(134, 'content', 'int'),
    required(100, 'file_path', 'string'),
    required(101, 'file_format', 'string'),
    required(102, 'partition', record('r102', partition)),
    required(103, 'record_count', 'long'),
    required(104, 'file_size_in_bytes', 'long'),
    optional(108, 'column_sizes', byColumn(117, 'long')),
    optional(109, 'value_counts', byColumn(119, 'long')),
    optional(110, 'null_value_counts', byColumn(121, 'long')),
    optional(137, 'nan_value_counts', byColumn(138, 'long')),
    optional(125, 'lower_bounds', byColumn(126, 'bytes')),
    optional(128, 'upper_bounds', byColumn(129, 'bytes')),
    optional(131, 'key_metadata', 'bytes'),
    optional(132, 'split_offsets', list(133, 'long')),
    optional(135, 'equality_ids', list(136, 'int')),
    optional(140, 'sort_order_id', 'int'),
    optional(143, 'referenced_data_file', 'string'),
  ]);
  return record('manifest_entry', [
    required(0, 'status', 'int'),
    optional(1, 'snapshot_id', 'long'),
    optional(3, 'sequence_number', 'long'),
    optional(4, 'file_sequence_number', 'long'),
    required(2, 'data_file', file),
  ]);
}

/** The fewest bytes that hold every decimal of that precision. */
export function decimalBytes(precision: number): number {
  return Math.ceil((precision * Math.log2(10) + 1) / 8);
}

function avroType(type: PrimitiveType, id: number): AvroType {
  const fixed = (size: number): { type: string; name: string; size: number } => ({
    type: 'fixed',
    name: `fixed_${id}`,
    size,
  });
  const decimal = decimalOf(type);
  if (decimal) return { ...fixed(decimalBytes(decimal.precision)), logicalType: 'decimal', ...decimal };
  switch (type) {
    case 'date':
      return { type: 'int', logicalType: 'date' };
    case 'time':
      return { type: 'long', logicalType: 'time-micros' };
    case 'timestamp':
    case 'timestamptz':
      return { type: 'long', logicalType: 'timestamp-micros', 'adjust-to-utc': type === 'timestamptz' };
    case 'uuid':
      return { ...fixed(16), logicalType: 'uuid' };
    case 'binary':
      return 'bytes';
    default:
      return type.startsWith('fixed') ? fixed(Number(/\d+/.exec(type))) : type;
  }
}

function avroName(name: string): string {
  return name
    .replace(/\W/g, (unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase()}`)
    .replace(/^\d/, '_$&');
}

function record(name: string, fields: readonly AvroField[]): AvroType {
  return { type: 'record', name, fields };
}

function required(id: number, name: string, type: AvroType): AvroField {
  return { name, type, 'field-id': id };
}

function optional(id: number, name: string, type: AvroType): AvroField {
  return { name, type: ['null', type], default: null, 'field-id': id };
}

function list(elementId: number, items: AvroType): AvroType {
  return { type: 'array', items, 'element-id': elementId };
}

/** A map from column ids. The value's field id follows the key's. */
function byColumn(keyId: number, value: AvroType): AvroType {
  const fields = [required(keyId, 'key', 'int'), required(keyId + 1, 'value', value)];
  return { type: 'array', logicalType: 'map', items: record(`k${keyId}_v${keyId + 1}`, fields) };
}
