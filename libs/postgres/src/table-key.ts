import type { CapturedTable } from './captured-tables.js';
import { type CatalogTable, type Heap, loggedColumns } from './catalog.js';

/** Whether the log names the old row of each update and delete in this heap by at least these columns. */
export function identifies(heap: Heap, key: readonly string[]): boolean {
  return heap.identity === 'f' || key.every((name) => heap.identityColumns.includes(name));
}

/**
 * The primary key; else the replica identity's index, a unique index without nulls, or the declared key. Empty if
 * there is none. A deferrable constraint gives no key: within a transaction, two rows may share its value.
 */
export function chooseKey(table: CatalogTable, { declaredKey }: CapturedTable): readonly string[] {
  const indexes = table.indexes.filter(({ deferrable }) => !deferrable);
  const primary = indexes.find((index) => index.primary);
  if (primary) return primary.columns;

  const identity = table.heaps[0]?.identityColumns;
  if (identity?.length) return identity;

  const columns = new Map(loggedColumns(table).map((column) => [column.name, column]));
  const unique = indexes
    .map((index) => index.columns)
    .filter((names) => names.every((name) => columns.get(name)?.notNull));
  const isDeclared = (names: readonly string[]): boolean =>
    names.length === declaredKey.length && names.every((name) => declaredKey.includes(name));
  const usable =
    declaredKey.every((name) => columns.has(name)) &&
    !table.indexes.some((index) => index.deferrable && isDeclared(index.columns));
  return unique.find(isDeclared) ?? unique[0] ?? (usable ? declaredKey : []);
}

/** Whether an index keeps these columns unique. */
export function isIndexed(table: CatalogTable, key: readonly string[]): boolean {
  return table.indexes.some((index) => index.columns.every((name) => key.includes(name)));
}
