import type { Query } from '#model';
import { chainsOf, columnsAt, compileRow, followsFromKey, keepsKeysApart } from './chain.js';
import { admitted, type ResultChange } from './result-change.js';
import { rowFailure } from './stages/failures.js';
import { type Input, ScanRows, type TableChange } from './table-change.js';

/**
 * Gives the function that maps one table's changes to the result's. A row that the filter drops gives a delete, since
 * nothing remembers whether it passed before. A delete under a key that the table no longer has gives nothing.
 */
export type StatelessQuery = (
  input: Pick<Input, 'table' | 'definition'>,
) => (change: TableChange) => ResultChange | null;

/** The query as a function of single changes, if it only filters and projects, and keeps its rows' identity. */
export function statelessQuery({ root, sink }: Query): StatelessQuery | undefined {
  const chains = chainsOf(root);
  const { base, apply, overBase } = chains[0]!;
  if (chains.length > 1 || base.kind !== 'scan' || sink.changelog) return undefined;
  const key = columnsAt(sink.schema.columns, sink.schema.key).map(overBase);
  if (!followsFromKey(base, key) || !keepsKeysApart(base, key)) return undefined;
  const keyOf = compileRow(key);
  return (input) => {
    const rows = new ScanRows(base, input);
    return (change) => {
      try {
        const row = rows.keyedRow(change);
        const keyed = row ?? rows.keyRow(change);
        const after = row && apply(row);
        return keyed && { key: keyOf(keyed), before: undefined, after: after && admitted(sink, after) };
      } catch (error) {
        throw rows.located(rowFailure(error), change);
      }
    };
  };
}
