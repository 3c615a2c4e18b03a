// The two ways in which a change reaches the result: by itself, or through the claims on its sink key.
import { asProblems, keyOf, type Row } from '#model';
import type { Claim, Claims, Stored } from './claims.js';
import type { RoutedChange, RowMapping, SourceChange } from './row-mapping.js';

/** It writes all of them, or throws and writes none. */
export type Publish = (changes: readonly RoutedChange[]) => void;

/** Nothing remembers whether a row passed the filter before, so each one that does not is deleted. */
export function routeAlone(mapping: RowMapping, change: SourceChange, publish: Publish): void {
  const { op, time } = change;
  const only = change.after ? undefined : change.tombstone ? 'tombstone' : 'event';
  if (change.after && mapping.isSuperseded(change)) return;
  const after = change.after && (mapping.resultRow(mapping.sourceRow(change.after, change), change) ?? null);
  const key = after ? mapping.resultKey(after) : mapping.keptKey(change);
  if (key)
    publish([
      { key, before: resultBefore(mapping, change) ?? null, after, op: after ? op : 'd', time, only },
    ]);
}

export interface Claimant {
  readonly claims: Claims;
  readonly mapping: RowMapping;
  readonly readResult: (stored: Stored) => Row;
  /** Present if the transform is evaluated once more, on the source's old row, when a row goes. */
  readonly readSource: ((stored: Stored) => Row) | undefined;
  readonly softDelete: boolean;
}

/** The old row comes from the claims. `before` serves only for a row that the source has never sent. */
export function routeByClaim(claimant: Claimant, change: SourceChange, publish: Publish): void {
  const { claims, mapping, readResult, readSource } = claimant;
  if (change.after && mapping.isSuperseded(change)) return;
  const claimOf = (source: Row, row: Row | undefined): Claim | undefined =>
    row && {
      sinkKey: mapping.resultKey(row),
      row: [mapping.result.revision!, row],
      source: readSource && [mapping.source.revision ?? 0, source],
    };

  if (change.before && claims.sourceOf(change.key) === undefined) {
    const row = resultBefore(mapping, change);
    if (row && !keyOf(mapping.result, row).includes(null))
      claims.replace(change.key, claimOf(mapping.sourceRow(change.before, change), row), () => undefined);
  }

  const source = change.after && mapping.sourceRow(change.after, change);
  let claim = source ? claimOf(source, mapping.resultRow(source, change)) : undefined;
  if (!claim && readSource) {
    const old = claims.sourceOf(change.key);
    const occasion = claimant.softDelete ? { op: 'd', time: change.time } : oldRowOf(change);
    const row = old && mapping.resultRow(readSource(old), occasion);
    // The row has gone already, or the filter drops the event that would remove it.
    if (!row) return;
    if (claimant.softDelete) claim = { ...claimOf([], row)!, source: undefined, deleted: true };
  }

  claims.replace(change.key, claim, (shown) =>
    publish(
      shown.map((each) => {
        const [before = null, after = null] = [each.before, each.after].map(
          (stored) => stored && readResult(stored),
        );
        const op = !after ? 'd' : before ? 'u' : change.op === 'r' ? 'r' : 'c';
        return { key: keyOf(mapping.result, (after ?? before)!), before, after, op, time: change.time };
      }),
    ),
  );
}

/** An old row that the transform fails on was never in the result. */
function resultBefore(mapping: RowMapping, change: SourceChange): Row | undefined {
  try {
    return change.before
      ? mapping.resultRow(mapping.sourceRow(change.before, change), oldRowOf(change))
      : undefined;
  } catch (error) {
    asProblems(error);
    return undefined;
  }
}

function oldRowOf({ op, time }: SourceChange): { op: string; time: number } {
  return { op: op === 'd' ? op : '-u', time };
}
