import { ancestry, type Snapshot, type SnapshotRef, type TableMetadata } from '../format/metadata.js';
import { countProperty } from '../format/table-properties.js';

const MINUTE = 60_000;
/** Iceberg's own default, for what other engines keep outside the main branch. */
const FIVE_DAYS = 5 * 24 * 60 * MINUTE;

/** Of the main branch, where the table sets no age. Each commit writes every snapshot again, so they must be few. */
function defaultAge(depth: number): number {
  return depth < 100 ? 60 * MINUTE : 10 * MINUTE;
}

/**
 * The snapshots that may go, by the specification's retention policy, with three differences that all keep more:
 * - A snapshot's age counts from when the next one replaced it, since a query may have begun on it until then.
 * - A tag or a branch is never removed, whatever its `max-ref-age-ms`.
 * - The main branch is kept back to the newest snapshot with a `tailrace.` entry, which holds the sink's position.
 */
export function expiredSnapshots(metadata: TableMetadata, now: number): Snapshot[] {
  const tableAge = countProperty(metadata, 'history.expire.max-snapshot-age-ms');
  const tableCount = countProperty(metadata, 'history.expire.min-snapshots-to-keep') ?? 1;
  const referenced = new Set<Snapshot>();
  const retained = new Set<Snapshot>();

  const retainedOf = (line: readonly Snapshot[], ref: SnapshotRef, isMain: boolean): readonly Snapshot[] => {
    if (ref.type === 'tag') return line.slice(0, 1);
    const position = isMain ? line.findIndex(({ summary }) => Object.keys(summary).some(isOurs)) : -1;
    const least = Math.max(1, position + 1, ref['min-snapshots-to-keep'] ?? tableCount);
    const ageAt = (depth: number): number =>
      ref['max-snapshot-age-ms'] ?? tableAge ?? (isMain ? defaultAge(depth) : FIVE_DAYS);
    const end = line.findIndex(
      (_, depth) => depth >= least && now - line[depth - 1]!['timestamp-ms'] > ageAt(depth),
    );
    return end < 0 ? line : line.slice(0, end);
  };

  for (const [name, ref] of Object.entries(metadata.refs)) {
    const line = ancestry(metadata, ref['snapshot-id']);
    for (const snapshot of line) referenced.add(snapshot);
    for (const snapshot of retainedOf(line, ref, name === 'main')) retained.add(snapshot);
  }
  // One that no branch leads to was rolled back, or is staged and waits to be published.
  const isStale = (snapshot: Snapshot): boolean => now - snapshot['timestamp-ms'] > (tableAge ?? FIVE_DAYS);
  return metadata.snapshots.filter((each) => !retained.has(each) && (referenced.has(each) || isStale(each)));
}

function isOurs(entry: string): boolean {
  return entry.startsWith('tailrace.');
}
