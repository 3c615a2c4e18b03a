import { stop, type TableSchema, typeName } from '#model';
import type { TableState } from '../table-format.js';
import { shapeOf } from '../types/stored-type.js';
import type { Evolution } from './evolve.js';
import { keyColumnsOf } from './layout.js';

/** Throws unless the rows of a table that Tailrace never wrote can be replaced by key with nothing lost. */
export function requireAdoptable(
  table: string,
  state: TableState,
  schema: TableSchema,
  evolution: Evolution,
): void {
  const obstacle = obstacleIn(state, schema, evolution);
  if (obstacle === undefined) return;
  throw stop(
    'lake.cannot-adopt',
    `The table ${table} has rows that Tailrace did not write, and ${obstacle}.`,
    'Change the table to match, remove it, or write to another table.',
  );
}

function obstacleIn(
  state: TableState,
  schema: TableSchema,
  { layout, replaced }: Evolution,
): string | undefined {
  const key = keyColumnsOf(schema).map(({ name }) => name);
  const declared = state.key.map((index) => state.fields[index]!.name);
  const missing = key.find((name) => !state.fields.some((field) => field.name === name));
  if (missing !== undefined) return `it lacks the key column ${missing}`;
  if (declared.length && String(declared.toSorted()) !== String(key.toSorted()))
    return `its key is (${declared.join(', ')}), not (${key.join(', ')})`;
  const extra = layout.slots.find(({ source }) => !source);
  if (extra)
    return `its column ${extra.field.name} is not in the source, so each update would erase its value`;
  const [other] = replaced;
  const wanted = schema.columns.find(({ name }) => name === other?.field.name);
  return (
    other && `its column ${other.field.name} is ${shapeOf(other.field.type)}, not ${typeName(wanted!.type)}`
  );
}
