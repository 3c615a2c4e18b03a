import type { WrittenFile } from '../../parquet/parquet-file.js';
import type { LeafStatistics } from '../../parquet/statistics.js';
import { encodeBound, lowerBound, upperBound } from '../format/bounds.js';
import type { ContentFile } from '../format/content-file.js';
import type { PrimitiveType } from '../format/schema.js';
import { icebergType } from './fields.js';

export type Placement = Pick<ContentFile, 'content' | 'location' | 'specId' | 'partition'>;

/** A written file as its manifest describes it. The bounds of a delete file's paths are whole, so readers can skip it. */
export function contentFileOf(written: WrittenFile, placement: Placement): ContentFile {
  const byField = <T>(
    leaves: readonly LeafStatistics[],
    get: (leaf: LeafStatistics) => T | undefined,
  ): Map<number, T> =>
    new Map(
      leaves
        .map((leaf) => [leaf.field.id, get(leaf)])
        .filter((entry): entry is [number, T] => entry[1] !== undefined),
    );
  // Counts and bounds of what is inside a list say nothing of the rows.
  const flat = written.statistics.filter(({ inList }) => !inList);
  const bounds = (end: 'min' | 'max', cut: typeof lowerBound): Map<number, Uint8Array> =>
    byField(flat, (leaf) => {
      const [value, encode] = [leaf[end], placement.content === 'data' ? cut : encodeBound];
      const bound =
        value === undefined ? undefined : encode(icebergType(leaf.field.type) as PrimitiveType, value);
      return bound && Uint8Array.from(bound);
    });
  return {
    ...placement,
    format: 'PARQUET',
    recordCount: written.rows,
    size: written.size,
    splitOffsets: written.rowGroupOffsets,
    columnSizes: byField(written.statistics, ({ size }) => size),
    valueCounts: byField(flat, ({ values }) => values),
    nullCounts: byField(flat, ({ nulls }) => nulls),
    nanCounts: byField(flat, ({ nans }) => nans),
    lowerBounds: bounds('min', lowerBound),
    upperBounds: bounds('max', upperBound),
  };
}
