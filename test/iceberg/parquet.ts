import { parquetWriteBuffer } from 'hyparquet-writer';
import { decimalBytes } from '../../libs/lake/src/iceberg/format/avro-schemas.js';
import { decimalOf, type Field } from '../../libs/lake/src/iceberg/format/schema.js';

const micros = (type: string, isAdjustedToUTC: boolean) => ({
  type: 'INT64',
  logical_type: { type, isAdjustedToUTC, unit: 'MICROS' },
});

const PHYSICAL: Record<string, object> = {
  boolean: { type: 'BOOLEAN' },
  int: { type: 'INT32' },
  long: { type: 'INT64' },
  float: { type: 'FLOAT' },
  double: { type: 'DOUBLE' },
  date: { type: 'INT32', converted_type: 'DATE' },
  time: micros('TIME', false),
  timestamp: micros('TIMESTAMP', false),
  timestamptz: micros('TIMESTAMP', true),
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  binary: { type: 'BYTE_ARRAY' },
  uuid: { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } },
};

/** Primitive columns only, and decimals of more than 18 digits. */
export function parquetOf(fields: readonly Field[], rows: readonly (readonly unknown[])[]) {
  const columns = fields.map(({ id, name, required, type }) => {
    const decimal = decimalOf(type);
    const physical = decimal
      ? {
          type: 'FIXED_LEN_BYTE_ARRAY',
          type_length: decimalBytes(decimal.precision),
          converted_type: 'DECIMAL',
          ...decimal,
        }
      : PHYSICAL[type as string];
    return { name, field_id: id, repetition_type: required ? 'REQUIRED' : 'OPTIONAL', ...physical };
  });
  return Buffer.from(
    parquetWriteBuffer({
      schema: [{ name: 'table', num_children: fields.length }, ...columns] as any,
      columnData: fields.map(({ name }, index) => ({ name, data: rows.map((row) => row[index]) })),
    }),
  );
}
