import type { Kafka } from '#kafka';
import { type SourceTable, stop } from '#model';
import { REREAD } from './captured-table.js';
import type { MarkKeeper } from './mark-keeper.js';
import type { Checkpoint, SourceState, TableState } from './source-state.js';

/**
 * The table states that must change now that the pipeline has these topics. A new table gets a mark and a snapshot.
 * One that has left misses changes from here on, so it is due a reread whenever it comes back.
 */
export async function replanTables(
  stored: SourceState,
  marks: MarkKeeper,
  { kafka, planned, partitions }: { kafka: Kafka; planned: readonly SourceTable[]; partitions: number },
): Promise<Map<string, TableState>> {
  const changed = new Map<string, TableState>();
  const ends = new Map(planned.map(({ topic }) => [topic, new Array<number>(partitions).fill(0)]));
  const all = [...ends].flatMap(([topic, zeros]) => zeros.map((_, partition) => ({ topic, partition })));
  for (const end of await kafka.offsets(all, 'end')) ends.get(end.topic)![end.partition] = end.offset;

  for (const { table, topic } of planned) {
    const found = ends.get(topic)!;
    if (!stored.tables.has(topic)) {
      marks.set({ table, topic, ends: found, loaded: false });
      const snapshot = found.some((end) => end > 0) ? REREAD : { ...REREAD, since: found, compare: false };
      changed.set(topic, { loaded: false, snapshot });
    } else if (marks.get(topic)!.ends.some((end, partition) => end > (found[partition] ?? 0))) {
      throw stop(
        'capture.topic-lost',
        `The topic ${topic} ends before the changes that were published to it, so it was deleted or has lost data.`,
        'Reset the pipeline, which reads its tables again.',
      );
    }
  }
  for (const [topic, state] of stored.tables) {
    if (!ends.has(topic)) changed.set(topic, { ...state, loaded: false, snapshot: REREAD });
  }
  return changed;
}

/** The log no longer repeats the events of tables that have left the pipeline. */
export function resumeFrom(position: unknown, stored: SourceState, topics: readonly string[]): Checkpoint {
  const parts = Object.entries(stored.checkpoint?.partial ?? {}).filter(([topic]) => topics.includes(topic));
  return { position, partial: Object.fromEntries(parts) };
}
