import { withCharset } from './column-type.js';
import { type IndexDefinition, PRIMARY, sameName, type TableDefinition } from './table-definition.js';
import {
  parseCharsetOption,
  parseColumn,
  parseConstraint,
  seesConstraint,
  type WrittenIndex,
} from './table-element.js';
import type { TokenCursor } from './token-cursor.js';

/** Reads a CREATE TABLE from the bracket after its name. */
export function parseTableBody(sql: TokenCursor, databaseCharset: string): TableDefinition {
  const elements = sql.brackets().list();
  const versioned = sql.fork().seek('WITH SYSTEM VERSIONING');
  const sequence = sql.fork().seek('SEQUENCE = 1');
  const options = sql.fork();
  const collation = options.seek('COLLATE =', 'COLLATE') ? options.name() : undefined;
  const charset = parseCharsetOption(sql) ?? databaseCharset;
  const columns = [];
  const indexes: WrittenIndex[] = [];
  for (const element of elements) {
    if (seesConstraint(element)) {
      const index = parseConstraint(element);
      if (index) indexes.push(index);
    } else {
      const written = parseColumn(element);
      const { column } = written;
      const typed = withCharset(column, column.charset ?? charset);
      columns.push(typed.charset && !column.charset ? { collation, ...typed } : typed);
      indexes.push(...written.indexes);
    }
  }
  return withIndexes({ columns, indexes: [], charset, retired: [], versioned, sequence }, indexes);
}

/** Adds indexes under the names that the server would give them. A primary key's columns cannot be null. */
export function withIndexes(table: TableDefinition, added: readonly WrittenIndex[]): TableDefinition {
  const indexes: IndexDefinition[] = [...table.indexes];
  const taken = (name: string): boolean => indexes.some((index) => sameName(index.name, name));
  for (const { name: written, unique, parts, ifNotExists } of added) {
    const stem = written ?? parts[0]?.column ?? 'functional_index';
    if (ifNotExists && taken(stem)) continue;
    let name = stem;
    for (let n = 2; !written && (taken(name) || sameName(name, PRIMARY)); n++) name = `${stem}_${n}`;
    indexes.push({ name, unique, parts });
  }
  const primary = indexes.find((index) => index.name === PRIMARY)?.parts ?? [];
  const columns = table.columns.map((column) =>
    primary.some((part) => sameName(part.column, column.name)) ? { ...column, nullable: false } : column,
  );
  return { ...table, columns, indexes };
}
