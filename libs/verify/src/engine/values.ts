// Decimals and times are held as the integers that they are in memory, so that DuckDB rounds none of them.
import {
  BIGINT,
  BLOB,
  blobValue,
  BOOLEAN,
  DOUBLE,
  type DuckDBBlobValue,
  type DuckDBListValue,
  type DuckDBStructValue,
  type DuckDBType,
  type DuckDBValue,
  FLOAT,
  HUGEINT,
  INTEGER,
  LIST,
  listValue,
  STRUCT,
  structValue,
  VARCHAR,
} from '@duckdb/node-api';
import type { DataType, Row, Value } from '#model';

const PLAIN = {
  ...{ BOOLEAN, BIGINT, FLOAT, DOUBLE, BYTES: BLOB, STRING: VARCHAR, VARIABLE_DECIMAL: VARCHAR },
  ...{ TINYINT: INTEGER, SMALLINT: INTEGER, INT: INTEGER, DATE: INTEGER },
  ...{ TIME: HUGEINT, TIMESTAMP: HUGEINT, TIMESTAMP_LTZ: HUGEINT },
};

/** The digits that a HUGEINT holds. A wider decimal is held as text: it is only ever copied and compared. */
export const MOST_DIGITS = 38;

export function engineType(type: DataType): DuckDBType {
  if (type.kind === 'DECIMAL') return type.precision > MOST_DIGITS ? VARCHAR : HUGEINT;
  if (type.kind === 'ARRAY') return LIST(engineType(type.element));
  if (type.kind !== 'ROW') return PLAIN[type.kind];
  return STRUCT(Object.fromEntries(type.fields.map((field, at) => [`f${at}`, engineType(field.type)])));
}

export function toEngine(type: DataType, value: Value): DuckDBValue {
  if (value === null) return null;
  switch (type.kind) {
    case 'DECIMAL':
      return type.precision > MOST_DIGITS ? (value as bigint).toString() : (value as bigint);
    case 'BYTES':
      return blobValue(value as Uint8Array);
    case 'ARRAY':
      return listValue((value as Row).map((item) => toEngine(type.element, item)));
    case 'ROW':
      return structValue(
        Object.fromEntries(
          type.fields.map((field, at) => [`f${at}`, toEngine(field.type, (value as Row)[at]!)]),
        ),
      );
    default:
      return value as DuckDBValue;
  }
}

export function fromEngine(type: DataType, value: DuckDBValue): Value {
  if (value === null) return null;
  switch (type.kind) {
    case 'DECIMAL':
      return BigInt(value as bigint | string);
    case 'BYTES':
      return Buffer.from((value as DuckDBBlobValue).bytes);
    case 'ARRAY':
      return (value as DuckDBListValue).items.map((item) => fromEngine(type.element, item));
    case 'ROW':
      return type.fields.map((field, at) =>
        fromEngine(field.type, (value as DuckDBStructValue).entries[`f${at}`]!),
      );
    default:
      return value as Value;
  }
}

/** Text is spelt in hexadecimal, so that none of the user's is ever SQL. */
export function literalSql(type: DataType, value: Value): string {
  return `CAST(${untyped(type, value)} AS ${engineType(type).toString()})`;
}

export function structSql(fields: readonly string[]): string {
  return `{${fields.map((field, at) => `f${at}: ${field}`).join(', ')}}`;
}

function untyped(type: DataType, value: Value): string {
  if (value === null) return 'NULL';
  if (type.kind === 'ARRAY')
    return `[${(value as Row).map((item) => literalSql(type.element, item)).join(', ')}]`;
  if (type.kind === 'ROW')
    return structSql(type.fields.map((field, at) => literalSql(field.type, (value as Row)[at]!)));
  if (value instanceof Uint8Array) return `from_hex('${Buffer.from(value).toString('hex')}')`;
  if (typeof value === 'string') return `decode(from_hex('${Buffer.from(value).toString('hex')}'))`;
  return `'${Object.is(value, -0) ? '-0.0' : (value as number | bigint | boolean).toString()}'`;
}
