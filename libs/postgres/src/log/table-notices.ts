import type { LogEvent } from '#capture';
import { stop, type TailraceError, type Trouble } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { lineageOf, type RowShapes } from '../row-shape.js';
import type { TableState } from './table-state.js';

export type Notice = LogEvent<never>;

export function errorOf({ code, message, remedy }: Trouble): TailraceError {
  return stop(code, message, remedy);
}

/** How a table that exists stands, for when the log has reached that state. */
export function standing(shapes: RowShapes, table: CapturedTable, state: TableState): Notice {
  if (state.trouble) return { kind: 'trouble', table: table.name, error: errorOf(state.trouble) };
  const columns = state.columns.map(({ name, resolved }) => ({ name, type: resolved }));
  const lineage = lineageOf(
    state.oid,
    state.columns.map(({ number }) => number),
  );
  return {
    kind: 'schema',
    table: table.name,
    schema: shapes.of(table, columns, state.keys[0]!, lineage).schema,
  };
}
