import {
  type DataType,
  encodeKey,
  isApproximate,
  type Key,
  type Row,
  type SortKey,
  type Value,
} from '#model';
import { compileExpression } from './expressions/index.js';

const [LOW, VALUE, HIGH] = ['\x00', '\x01', '\x02'];

/**
 * Turns a row into text that sorts as ORDER BY would put the row. Text goes by code point, -0 equals 0, NaN is above
 * every number, and within an ARRAY or a ROW, NULL is last. No key is a prefix of another.
 */
export function sortKeyOf(keys: readonly SortKey[]): (row: Row) => Key {
  const parts = keys.map(({ expression, descending, nullsFirst }) => {
    const [evaluate, encode] = [compileExpression(expression), ascending(expression.type)];
    return (row: Row): Key => {
      const value = evaluate(row);
      if (value === null) return nullsFirst ? LOW : HIGH;
      return VALUE + (descending ? inverted(encode(value)) : encode(value));
    };
  });
  return (row) => parts.reduce((key, part) => key + part(row), '');
}

/** Rows that tie keep their order. */
export function sortRows(rows: readonly Row[], keys: readonly SortKey[]): Row[] {
  const keyOf = sortKeyOf(keys);
  return inKeyOrder(rows.map((row) => [keyOf(row), row] as const));
}

export function inKeyOrder<T>(entries: (readonly [Key, T])[]): T[] {
  return entries.sort(([a], [b]) => (a < b ? -1 : Number(a > b))).map(([, value]) => value);
}

function ascending(type: DataType): (value: Value) => Key {
  if (isApproximate(type)) return (value) => floatKey(value as number);
  if (type.kind !== 'ARRAY' && type.kind !== 'ROW') return (value) => encodeKey([value]);
  const parts =
    type.kind === 'ROW' ? type.fields.map((field) => ascending(field.type)) : [ascending(type.element)];
  return (value) =>
    (value as Row)
      .map((part, at) => (part === null ? HIGH : VALUE + parts[at % parts.length]!(part)))
      .join('') + LOW;
}

const float = Buffer.alloc(8);

function floatKey(value: number): Key {
  if (Number.isNaN(value)) return '\xff'.repeat(8);
  float.writeDoubleBE(Math.abs(value));
  float[0]! |= 0x80;
  const key = float.toString('latin1');
  return value < 0 ? inverted(key) : key;
}

function inverted(key: Key): Key {
  const bytes = Buffer.from(key, 'latin1');
  for (let index = 0; index < bytes.length; index++) bytes[index]! ^= 255;
  return bytes.toString('latin1');
}
