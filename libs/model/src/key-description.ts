import { formatDate, formatTime, formatTimestamp } from './calendar.js';
import type { DataType, Row, TableSchema, Value } from './data-type.js';
import { formatDecimal } from './decimal.js';

const LONGEST_VALUE = 100;

/** A key for a message, such as `(shop = "north", id = 7)`. */
export function describeKey(schema: TableSchema, key: Row): string {
  const parts = schema.key.map((index, place) => {
    const { name, type } = schema.columns[index]!;
    const text = describeValue(type, key[place] ?? null);
    return `${name} = ${text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}`;
  });
  return `(${parts.join(', ')})`;
}

function describeValue(type: DataType, value: Value): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  switch (type.kind) {
    case 'STRING':
      return JSON.stringify(value);
    case 'DECIMAL':
      return formatDecimal(value as bigint, type.scale);
    case 'DATE':
      return formatDate(value as number);
    case 'TIME':
      return formatTime(value as bigint);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return formatTimestamp(value as bigint, ' ');
    default:
      return String(value);
  }
}
