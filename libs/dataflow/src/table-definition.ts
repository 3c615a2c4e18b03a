import { type Column, outage, qualifiedName, type SourceTable, stop, type TableSchema } from '#model';

/** A table's columns now, as far as they explain its older events. */
export interface TableDefinition {
  readonly revision: number;
  readonly columns: readonly Pick<Column, 'name' | 'id' | 'nullable'>[];
}

export function definitionOf({ revision = 0, columns }: TableSchema): TableDefinition {
  return { revision, columns: columns.map(({ name, id, nullable }) => ({ name, id, nullable })) };
}

/** A declared column that the table is not known to have. */
export function undefinedColumn({ columns }: TableDefinition, table: SourceTable): Column | undefined {
  return table.schema.columns.find(({ name }) => !named(columns, name));
}

/**
 * An older event's columns under the names that they have now, followed by the declared columns that were added since.
 * Those read as NULL: where the database gave old rows another value, the source sends the rows again.
 */
export function presentColumns(old: readonly Column[], now: TableDefinition, table: SourceTable): Column[] {
  const successors = old.map(({ id, name }) =>
    now.columns.find((column) => (id === undefined ? column.name === name : column.id === id)),
  );
  const columns = old.map((column, index) => {
    const replaced = column.id !== undefined && named(now.columns, column.name);
    return { ...column, name: successors[index]?.name ?? (replaced ? '' : column.name) };
  });
  const untraced = old.find(({ id }, index) => id === undefined && !successors[index]);

  for (const declared of table.schema.columns) {
    const added = !named(columns, declared.name) && named(now.columns, declared.name);
    if (!added) continue;
    const rows = `Rows of ${qualifiedName(table.table)} were captured before it had the column ${added.name}`;
    const remedy = `"tailrace backfill" reads ${table.name} again.`;
    if (!added.nullable) {
      throw outage(
        'column.not-captured',
        `${rows}, which is NOT NULL.`,
        `Wait for the source to send them anew; ${remedy}`,
      );
    }
    if (untraced) throw stop('column.untraced', `${rows}, which may be ${untraced.name} renamed.`, remedy);
    columns.push({ ...declared, nullable: true });
  }
  return columns;
}

function named<T extends { readonly name: string }>(columns: readonly T[], name: string): T | undefined {
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
  );
}
