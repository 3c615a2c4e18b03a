import type { Row, TableSchema } from './data-type.js';
import { valueText } from './value-text.js';

const LONGEST_VALUE = 100;

/** A key for a message, such as `(shop = "north", id = 7)`. */
export function describeKey(schema: TableSchema, key: Row): string {
  const parts = schema.key.map((index, place) => {
    const { name, type } = schema.columns[index]!;
    const value = key[place] ?? null;
    const text = type.kind === 'STRING' && value !== null ? JSON.stringify(value) : valueText(type, value);
    return `${name} = ${text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}`;
  });
  return `(${parts.join(', ')})`;
}
