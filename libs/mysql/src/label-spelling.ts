// The catalog prints `?` for each character of an ENUM's or a SET's label that is past U+FFFF, and the log has only
// the label's number. So a label with a `?` in it is taken from a row that holds it, or is left unknown.

import type { TableName } from '#model';
import { quoteTable } from './catalog.js';
import { quoteName } from './connection.js';
import type { ColumnDefinition, TableDefinition } from './schema/table-definition.js';
import type { Source } from './source.js';

/** Makes unknown the labels that the catalog may have misspelled. */
export function doubtLabels(definition: TableDefinition): TableDefinition {
  const columns = definition.columns.map((column) =>
    column.labels && /^(utf8mb4|utf16|utf32|gb18030)/.test(column.charset ?? '')
      ? { ...column, labels: column.labels.map((label) => (label?.includes('?') ? null : label)) }
      : column,
  );
  return { ...definition, columns };
}

/**
 * Whether the server may hold other labels than DDL gave: it replaces the characters that a column's character set
 * lacks, and CONVERT TO CHARACTER SET can garble them.
 */
export function mayGarbleLabels(before: TableDefinition | null | undefined, after: TableDefinition): boolean {
  return after.columns.some(({ labels, charset = '' }) => {
    if (!labels) return false;
    const text = labels.join();
    const kept = before?.columns.find((column) => column.labels === labels);
    if (!kept)
      return charset !== 'utf8mb4' && (charset === 'utf8mb3' ? /[^\0-\uffff]/u : /[^ -~]/).test(text);
    return (
      kept.charset !== charset && (/[^ -~]/.test(text) || /ucs2|utf16|utf32/.test(kept.charset + charset))
    );
  });
}

/** Fills in what unknown labels it can. Rows are of use only while their column still has the same labels. */
export async function spellLabels(
  source: Source,
  table: TableName,
  definition: TableDefinition,
): Promise<TableDefinition> {
  if (!definition.columns.some((column) => column.labels?.includes(null))) return definition;
  const today = (await source.catalog.current(table))?.definition.columns ?? [];
  const columns: ColumnDefinition[] = [];
  for (const column of definition.columns) {
    const labels = [...(column.labels ?? [])];
    const printed =
      today.find(({ name, type }) => name === column.name && type === column.type)?.labels ?? [];
    const unchanged = labels.every((label, index) =>
      label === null
        ? printed[index]?.includes('?')
        : printed[index] === label.replace(/[^\0-\uffff]/gu, '?'),
    );
    for (const [index, label] of labels.entries()) {
      if (label !== null || !unchanged) continue;
      const [row] = await source.connections.query<{ label: string }>(selectLabel(table, column, index));
      labels[index] = row?.label ?? null;
    }
    columns.push(column.labels ? { ...column, labels } : column);
  }
  return { ...definition, columns };
}

function selectLabel(table: TableName, column: ColumnDefinition, index: number): string {
  const name = quoteName(column.name);
  const bit = 1n << BigInt(index);
  const [label, held] =
    column.type === 'enum'
      ? [name, `${name} + 0 = ${index + 1}`]
      : [
          `SUBSTRING_INDEX(SUBSTRING_INDEX(${name}, ',', BIT_COUNT(${name} & ${bit * 2n - 1n})), ',', -1)`,
          `${name} & ${bit}`,
        ];
  return `SELECT ${label} label FROM ${quoteTable(table)} WHERE ${held} LIMIT 1`;
}
