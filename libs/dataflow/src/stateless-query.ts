import type { Query, TableName } from '#model';
import { chainOf, compileRow, followsFromKey, keepsKeysApart } from './chain.js';
import { admitted, type ResultChange, sinkKey } from './result-change.js';
import { ScanRows, type TableChange } from './table-change.js';

/**
 * Gives the function that maps one table's changes to the result's. A row that the filter drops gives a delete, since
 * nothing remembers whether it passed before.
 */
export type StatelessQuery = (table: TableName) => (change: TableChange) => ResultChange;

/** The query as a function of single changes, if it has no join and keeps its rows' identity. */
export function statelessQuery({ root, sink }: Query): StatelessQuery | undefined {
  const { base, apply, overBase } = chainOf(root);
  if (base.kind !== 'scan') return undefined;
  const key = sinkKey(sink).map(overBase);
  if (!followsFromKey(base, key) || !keepsKeysApart(base, key)) return undefined;
  const keyOf = compileRow(key);
  return (table) => {
    const rows = new ScanRows(base, table);
    return (change) => {
      const row = rows.row(change);
      const after = row && apply(row);
      return {
        key: keyOf(row ?? rows.keyRow(change)),
        before: undefined,
        after: after && admitted(sink, after),
      };
    };
  };
}
