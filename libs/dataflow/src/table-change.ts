import type { Column, Row, SourceTable, Value } from '#model';
import { rowReader } from './expressions/index.js';

/** A key of a change topic and its row now, in the database's columns. Lists of columns are cached by identity. */
export interface TableChange {
  readonly keyColumns: readonly Column[];
  readonly key: Row;
  readonly after: { readonly columns: readonly Column[]; readonly row: Row } | null;
}

/** Reads changes as rows of the declared table, whichever version of the database's table they come from. */
export class DeclaredRows {
  readonly #rows = new WeakMap<readonly Column[], (row: Row) => Row>();
  readonly #keys = new WeakMap<readonly Column[], (key: Row) => Row>();

  constructor(private readonly table: SourceTable) {}

  row({ after }: TableChange): Row | null {
    if (!after) return null;
    let read = this.#rows.get(after.columns);
    if (!read) this.#rows.set(after.columns, (read = rowReader(after.columns, this.table)));
    return read(after.row);
  }

  /** A row that holds the declared key, and NULL elsewhere. */
  keyRow({ keyColumns, key }: TableChange): Row {
    let read = this.#keys.get(keyColumns);
    if (!read) this.#keys.set(keyColumns, (read = this.#keyReader(keyColumns)));
    return read(key);
  }

  #keyReader(keyColumns: readonly Column[]): (key: Row) => Row {
    const { columns, key: places } = this.table.schema;
    const read = rowReader(keyColumns, {
      ...this.table,
      schema: { columns: places.map((at) => columns[at]!), key: [] },
    });
    return (key) => {
      const row = new Array<Value>(columns.length).fill(null);
      read(key).forEach((value, index) => (row[places[index]!] = value));
      return row;
    };
  }
}
