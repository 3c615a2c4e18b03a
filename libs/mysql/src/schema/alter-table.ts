import type { Alteration, ColumnEdit } from './alter-clauses.js';
import { withCharset } from './column-type.js';
import { withIndexes } from './create-table.js';
import { keepsValues } from './keeps-values.js';
import { type ColumnDefinition, columnIndex, sameName, type TableDefinition } from './table-definition.js';
import { UnreadableStatement } from './tokens.js';

export interface Altered {
  readonly table: TableDefinition;
  /** Why the rows from before are no longer what the log said of them, if that is so. */
  readonly stale: string | undefined;
}

interface Slot {
  readonly old: ColumnDefinition | undefined;
  readonly column: ColumnDefinition;
  readonly edit?: ColumnEdit;
}

/** Does to a definition what the server does. Throws if the statement could not have run on that definition. */
export function alterTable(before: TableDefinition, change: Alteration): Altered {
  const charset = change.charset ?? before.charset;
  const slots = arrangeColumns(before, change).map((slot) => {
    const own = slot.column.charset ?? charset;
    return { ...slot, column: withCharset(slot.column, change.converts && own !== 'binary' ? charset : own) };
  });
  const successor = (name: string): string | undefined =>
    (
      slots.find(({ old }) => old && sameName(old.name, name)) ??
      slots.find(({ old, column }) => !old && sameName(column.name, name))
    )?.column.name;

  const indexes = before.indexes
    .filter((index) => !change.droppedIndexes.some((name) => sameName(name, index.name)))
    .map((index) => ({
      unique: index.unique,
      name: change.renamedIndexes.find(({ from }) => sameName(from, index.name))?.to ?? index.name,
      parts: index.parts.flatMap((part) => {
        const column = part.column === null ? null : successor(part.column);
        return column === undefined ? [] : [{ ...part, column }];
      }),
    }))
    .filter((index) => index.parts.length);
  const columns = slots.map((slot) => slot.column);
  const retired = [...before.retired, ...before.columns.map((column) => column.name)].filter(
    (name) => columnIndex({ columns }, name) < 0,
  );
  const table = withIndexes(
    {
      columns,
      indexes,
      charset,
      retired,
      versioned: change.versioned ?? before.versioned,
      lineage: lineageAfter(before, slots),
    },
    [...slots.flatMap((slot) => slot.edit?.indexes ?? []), ...change.addedIndexes],
  );
  const stale = slots
    .map((slot, at) => staleness(before, { ...slot, column: table.columns[at]! }))
    .find(Boolean);
  return { table, stale: change.movesRows ? 'rows were moved without row events' : stale };
}

function lineageAfter(
  { columns, lineage }: TableDefinition,
  slots: readonly Slot[],
): TableDefinition['lineage'] {
  if (!lineage) return undefined;
  let { last } = lineage;
  const numbers = slots.map(({ old }) => (old ? lineage.columns[columns.indexOf(old)]! : ++last));
  return { table: lineage.table, columns: numbers, last };
}

/** Columns are dropped and replaced by their old names; then they are added and moved by their new ones. */
function arrangeColumns(before: TableDefinition, change: Alteration): Slot[] {
  for (const { name, optional } of change.droppedColumns)
    if (!optional && columnIndex(before, name) < 0) throw missing(name);

  const slots: Slot[] = before.columns
    .filter((old) => !change.droppedColumns.some(({ name }) => sameName(name, old.name)))
    .map((old) => {
      const edit = change.edits.find(({ replaces }) => sameName(replaces ?? null, old.name));
      const name = change.renamedColumns.find(({ from }) => sameName(from, old.name))?.to ?? old.name;
      return edit ? { old, column: edit.column, edit } : { old, column: { ...old, name } };
    });
  const find = (name: string): number => slots.findIndex((slot) => sameName(slot.column.name, name));

  for (const edit of change.edits) {
    let at = slots.findIndex((slot) => slot.edit === edit);
    const slot = slots[at] ?? { old: undefined, column: edit.column, edit };
    if (at < 0 && edit.replaces !== undefined) {
      if (edit.optional) continue;
      // MariaDB lets a clause modify a column that an earlier one added.
      at = find(edit.replaces);
      if (at < 0) throw missing(edit.replaces);
    } else if (at < 0 && edit.optional) {
      // MariaDB counts as existing any column that an earlier clause names, even one that does nothing.
      const existing = [
        ...before.columns,
        ...change.edits.slice(0, change.edits.indexOf(edit)).map((e) => e.column),
      ];
      if (columnIndex({ columns: existing }, edit.column.name) >= 0) continue;
    } else if (at < 0 && find(edit.column.name) >= 0) {
      throw new UnreadableStatement(`the table already had a column ${edit.column.name}`);
    }
    if (at >= 0) slots.splice(at, 1);
    if (edit.after === undefined) slots.splice(slot.old ? at : slots.length, 0, slot);
    else if (edit.after === null) slots.unshift(slot);
    else if (find(edit.after) < 0) throw missing(edit.after);
    else slots.splice(find(edit.after) + 1, 0, slot);
  }
  return slots;
}

function staleness(before: TableDefinition, { old, column, edit }: Slot): string | undefined {
  if (!old) {
    const reused =
      columnIndex(before, column.name) >= 0 || before.retired.some((n) => sameName(n, column.name));
    return edit?.filled || reused || !column.nullable ? `the column ${column.name} was added` : undefined;
  }
  if (old.name !== column.name) return `the column ${old.name} was renamed to ${column.name}`;
  const computed = edit && (column.generated === true || edit.numbered);
  return computed || !keepsValues(old, column) ? `the column ${column.name} was changed` : undefined;
}

function missing(name: string): UnreadableStatement {
  return new UnreadableStatement(`the table had no column ${name}`);
}
