import type { Query, SourceTable } from '#model';
import { chainOf, compileRow, followsFromKey, keepsKeysApart } from './chain.js';
import { admitted, type ResultChange, sinkKey } from './result-change.js';
import { DeclaredRows, type TableChange } from './table-change.js';

export interface StatelessQuery {
  readonly table: SourceTable;
  /** A row that the filter drops gives a delete, since nothing remembers whether it passed before. */
  readonly apply: (change: TableChange) => ResultChange;
}

/** The query as a function of single changes, if it reads one table and keeps that table's key. */
export function statelessQuery({ root, sink }: Query): StatelessQuery | undefined {
  const { base, apply, overBase } = chainOf(root);
  if (base.kind !== 'scan') return undefined;
  const key = sinkKey(sink).map(overBase);
  if (!followsFromKey(base, key) || !keepsKeysApart(base, key)) return undefined;
  const declared = new DeclaredRows(base.table);
  const keyOf = compileRow(key);
  return {
    table: base.table,
    apply(change) {
      const row = declared.row(change);
      const after = row && apply(row);
      return {
        key: keyOf(row ?? declared.keyRow(change)),
        before: undefined,
        after: after && admitted(sink, after),
      };
    },
  };
}
