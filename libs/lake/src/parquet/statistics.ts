import type { ColumnMetaData } from 'hyparquet';
import type { Field } from '../types/stored-type.js';
import type { Leaf } from './file-schema.js';
import type { Bound } from './plain-values.js';

/** Of one column of primitive values in a whole file. Bounds are stored values, and leave out NaN. */
export interface LeafStatistics {
  readonly field: Field;
  readonly inList: boolean;
  readonly size: number;
  /** Nulls and NaNs count. */
  readonly values: number;
  readonly nulls: number;
  readonly nans: number | undefined;
  readonly min: Bound | string | undefined;
  readonly max: Bound | string | undefined;
}

export function statisticsOf(
  { field, repetitions }: Leaf,
  chunks: readonly ColumnMetaData[],
  nans: number,
): LeafStatistics {
  const { kind } = field.type;
  const total = (count: (chunk: ColumnMetaData) => bigint | undefined): number =>
    chunks.reduce((sum, chunk) => sum + Number(count(chunk)), 0);
  const bound = (end: 'min_value' | 'max_value', at: number): Bound | string | undefined => {
    const value = chunks
      .flatMap((chunk) => (chunk.statistics![end] as Bound | undefined) ?? [])
      .sort(compare)
      .at(at);
    return kind === 'string' && value ? Buffer.from(value as Uint8Array).toString() : value;
  };
  return {
    field,
    inList: repetitions > 0,
    size: total((chunk) => chunk.total_compressed_size),
    values: total((chunk) => chunk.num_values),
    nulls: total((chunk) => chunk.statistics!.null_count),
    nans: kind === 'float' || kind === 'double' ? nans : undefined,
    min: bound('min_value', 0),
    max: bound('max_value', -1),
  };
}

function compare(a: Bound, b: Bound): number {
  return a instanceof Uint8Array ? Buffer.compare(a, b as Uint8Array) : a < b ? -1 : Number(a > b);
}
