/** A column as the server holds it. Stored in memos, so a change here needs a new history version. */
export interface ColumnDefinition {
  readonly name: string;
  /** The server's own name for the type, in lower case: `int` for INTEGER. */
  readonly type: string;
  readonly nullable: boolean;
  readonly unsigned?: boolean | undefined;
  /** Characters, bytes, bits, a decimal's digits, or the digits of a fraction of a second. */
  readonly length?: number | undefined;
  readonly scale?: number | undefined;
  readonly charset?: string | undefined;
  /** Only where it is written out. It tells that a key's order has changed, and nothing more. */
  readonly collation?: string | undefined;
  /** Of an ENUM or SET. Null stands for one that the server cannot spell in its catalog. */
  readonly labels?: readonly (string | null)[] | undefined;
  /** MariaDB's JSON, which is text with a check. */
  readonly json?: boolean | undefined;
  readonly generated?: boolean | undefined;
}

export interface IndexPart {
  /** Null for an expression. */
  readonly column: string | null;
  readonly descending: boolean;
}

export interface IndexDefinition {
  readonly name: string;
  readonly unique: boolean;
  readonly parts: readonly IndexPart[];
}

export interface TableDefinition {
  readonly columns: readonly ColumnDefinition[];
  readonly indexes: readonly IndexDefinition[];
  /** For columns that are added without one. */
  readonly charset: string;
  /** Columns that were dropped or renamed, whose old values subscribers may still hold. */
  readonly retired: readonly string[];
  /** MariaDB's WITH SYSTEM VERSIONING. */
  readonly versioned: boolean;
  /** MariaDB keeps a sequence as a table, and logs its row. */
  readonly sequence?: boolean;
  /** Given by the history, and kept through ALTER TABLE. `last` is the highest number that a column has had. */
  readonly lineage?:
    { readonly table: string; readonly columns: readonly number[]; readonly last: number } | undefined;
}

export const PRIMARY = 'PRIMARY';

/** Names of columns and indexes ignore case on every platform. */
export function sameName(a: string | null, b: string): boolean {
  return a === b || a?.toLowerCase() === b.toLowerCase();
}

export function columnIndex(table: Pick<TableDefinition, 'columns'>, name: string | null): number {
  return table.columns.findIndex((column) => sameName(name, column.name));
}

/** The primary key, or else the narrowest unique index without nulls. The order of indexes does not affect it. */
export function identifyingIndex(table: TableDefinition): IndexDefinition | undefined {
  const rank = ({ name, parts }: IndexDefinition): string =>
    String.fromCharCode(
      name === PRIMARY ? 0 : parts.length,
      ...parts.map((part) => columnIndex(table, part.column)),
    );
  return table.indexes
    .filter(
      ({ unique, parts }) =>
        unique && parts.every((part) => table.columns[columnIndex(table, part.column)]?.nullable === false),
    )
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))[0];
}

/** The primary key, else the declared key, else a unique index without nulls. Empty if there is none of them. */
export function keyColumns(table: TableDefinition, declared: readonly string[]): number[] {
  const index = identifyingIndex(table);
  const names = index?.name === PRIMARY || !declared.length ? index?.parts.map((p) => p.column) : declared;
  const key = (names ?? []).map((name) => columnIndex(table, name));
  return key.includes(-1) ? [] : key;
}
