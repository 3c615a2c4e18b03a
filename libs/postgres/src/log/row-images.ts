import type { RowEvent } from '#capture';
import type { RowShape } from '../row-shape.js';
import type { Change, Tuple } from './pgoutput.js';

type Images = Pick<RowEvent, 'before' | 'keyOnly' | 'after' | 'unchanged'>;

export function rowImages(shape: RowShape, change: Change, wholeRows: boolean): Images {
  const { old, new: fresh } = change;
  const unchanged = fresh?.includes(undefined) ? fillFromOld(fresh, old) : undefined;
  const after = fresh && shape.row(fresh);
  if (change.inserted) return { before: null, after, unchanged };
  if (old && change.whole && wholeRows) return { before: shape.row(old), after, unchanged };

  const key: Tuple = [];
  for (const index of shape.schema.key) key[index] = (old ?? fresh)![index];
  return { before: shape.row(key), keyOnly: true, after, unchanged };
}

/**
 * Takes the values that an update left out from the old row, which has them for a key column or under REPLICA
 * IDENTITY FULL. Gives the columns that are still missing.
 */
function fillFromOld(fresh: Tuple, old: Tuple | null): number[] | undefined {
  const missing: number[] = [];
  for (const [index, text] of fresh.entries()) {
    if (text !== undefined) continue;
    const known = old?.[index];
    if (typeof known === 'string') fresh[index] = known;
    else missing.push(index);
  }
  return missing.length ? missing : undefined;
}
