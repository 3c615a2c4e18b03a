import type { Column, Metadata, Row, Scan, SourceTable, TableName, Value } from '#model';
import { rowReader } from './expressions/index.js';

/** A change topic, and the table whose changes it holds. */
export interface Input {
  /** `SourcePlan.name`. */
  readonly source: string;
  readonly table: TableName;
  readonly topic: string;
}

/** A key of a change topic and its row now, in the database's columns. Lists of columns are cached by identity. */
export interface TableChange {
  readonly keyColumns: readonly Column[];
  readonly key: Row;
  readonly after: { readonly columns: readonly Column[]; readonly row: Row } | null;
  /** Debezium's letter. */
  readonly op: string;
  /** When the database made it, in milliseconds since 1970. */
  readonly time: number;
}

const METADATA: Readonly<Record<Metadata, (table: TableName, change: TableChange) => Value>> = {
  namespace: ({ namespace }) => namespace,
  table: ({ name }) => name,
  time: (_, { op, time }) => (op === 'r' ? 0n : BigInt(time) * 1_000_000n),
  'row-kind': (_, { op }) => (op === 'u' ? '+U' : '+I'),
};

/** Reads one table's changes as a scan's rows, whichever version of the table they come from. */
export class ScanRows {
  readonly #declared: SourceTable;
  readonly #rows = new WeakMap<readonly Column[], (row: Row) => Row>();
  readonly #keys = new WeakMap<readonly Column[], (key: Row) => Row>();

  constructor(
    private readonly scan: Scan,
    private readonly table: TableName,
  ) {
    this.#declared = { ...scan.table, table };
  }

  row(change: TableChange): Row | null {
    const { after } = change;
    if (!after) return null;
    let read = this.#rows.get(after.columns);
    if (!read) this.#rows.set(after.columns, (read = rowReader(after.columns, this.#declared)));
    return this.#withMetadata(read(after.row), change);
  }

  /** A row that holds the declared key and the table's name, and nothing else of use. */
  keyRow(change: TableChange): Row {
    const { keyColumns, key } = change;
    let read = this.#keys.get(keyColumns);
    if (!read) this.#keys.set(keyColumns, (read = this.#keyReader(keyColumns)));
    return this.#withMetadata(read(key), change);
  }

  #withMetadata(row: Row, change: TableChange): Row {
    const { metadata } = this.scan;
    return metadata.length > 0 ? row.concat(metadata.map((kind) => METADATA[kind](this.table, change))) : row;
  }

  #keyReader(keyColumns: readonly Column[]): (key: Row) => Row {
    const { columns, key: places } = this.#declared.schema;
    const read = rowReader(keyColumns, {
      ...this.#declared,
      schema: { columns: places.map((at) => columns[at]!), key: [] },
    });
    return (key) => {
      const row = new Array<Value>(columns.length).fill(null);
      read(key).forEach((value, index) => (row[places[index]!] = value));
      return row;
    };
  }
}
