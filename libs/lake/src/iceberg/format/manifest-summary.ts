import { compareLiterals, encodeBound } from './bounds.js';
import type { Entry } from './manifest-entry.js';
import type { FieldRange, Manifest, Tally } from './manifest-list.js';
import type { Literal, PrimitiveType } from './schema.js';

/** What a manifest list says of a manifest's entries, so that readers can pass it by. */
export function summarizeEntries(
  entries: readonly Entry[],
  partitionTypes: readonly PrimitiveType[],
  sequenceNumber: number,
): Pick<Manifest, 'counts' | 'ranges' | 'minSequenceNumber'> {
  const tally = (wanted: Entry['status']): Tally => {
    const found = entries.filter(({ status }) => status === wanted);
    return { files: found.length, rows: found.reduce((sum, { file }) => sum + file.recordCount, 0) };
  };
  const live = entries.filter(({ status }) => status !== 'deleted');
  return {
    counts: { added: tally('added'), existing: tally('existing'), deleted: tally('deleted') },
    minSequenceNumber: Math.min(sequenceNumber, ...live.map(({ file }) => file.sequenceNumber)),
    ranges: partitionTypes.map((type, index) =>
      rangeOf(
        type,
        entries.map(({ file }) => file.partition[index] ?? null),
      ),
    ),
  };
}

function rangeOf(type: PrimitiveType, values: readonly (Literal | null)[]): FieldRange {
  const ordered = values
    .filter((value): value is Literal => value !== null && !Number.isNaN(value))
    .sort(compareLiterals);
  const bound = (value: Literal | undefined): Uint8Array | null =>
    value === undefined ? null : encodeBound(type, value);
  return {
    hasNull: values.includes(null),
    hasNan: values.includes(NaN),
    lower: bound(ordered[0]),
    upper: bound(ordered.at(-1)),
  };
}
