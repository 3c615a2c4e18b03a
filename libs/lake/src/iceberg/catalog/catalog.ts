import type { TableName, TailraceError } from '#model';
import type { Table, TableDefinition, TableUpdates } from '../format/table.js';

export type CommitOutcome =
  | { readonly kind: 'committed'; readonly table: Table }
  /** The table has moved on from the base, or is gone. Nothing was changed. */
  | { readonly kind: 'conflict' }
  /**
   * The commit may have happened, or may yet: keep its files and read the table again. Of all the snapshots that are
   * offered on one base, at most one is ever taken.
   */
  | { readonly kind: 'unknown'; readonly cause: TailraceError };

/** Serves any number of tables at once. An outage is thrown, not retried; a commit that throws has changed nothing. */
export interface Catalog {
  /** Undefined if there is no such table. */
  load(name: TableName): Promise<Table | undefined>;
  /** Makes the namespace too. If the table exists, it is returned as it is. */
  create(name: TableName, definition: TableDefinition): Promise<Table>;
  commit(base: Table, updates: TableUpdates): Promise<CommitOutcome>;
  /**
   * Cheap while nothing has changed, and then gives the same object. Undefined if the table was dropped. One that was
   * made again under its name has another `table-uuid`.
   */
  refresh(table: Table): Promise<Table | undefined>;
  /** What stands in the way of using the catalog. It changes nothing. */
  check(): Promise<TailraceError[]>;
  close(): void;
}
