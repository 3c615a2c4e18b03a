import type { Row, TableSchema } from '#model';
import type { Stored } from './claims.js';
import { rowFit, type Slot, slotsOf } from './row-fit.js';

/** By revision, the columns that stored rows may have. */
export type ColumnHistory = Readonly<Record<number, readonly Slot[]>>;

export function withRevision(history: ColumnHistory, { revision = 0, columns }: TableSchema): ColumnHistory {
  return { ...history, [revision]: slotsOf(columns) };
}

/** Reads stored rows in the columns of `schema`. */
export function storedReader(history: ColumnHistory, schema: TableSchema): (stored: Stored) => Row {
  const fits = new Map<number, (row: Row) => Row>();
  return ([revision, row]) => {
    if (!fits.has(revision)) fits.set(revision, rowFit(history[revision]!, schema.columns).apply);
    return fits.get(revision)!(row);
  };
}
