import type { ChunkReader } from './chunk-reader.js';
import type { EarlyRegistration } from './early-registration.js';
import type { MarkKeeper } from './mark-keeper.js';
import type { Publisher } from './publisher.js';
import type { Quarantine } from './quarantine.js';
import type { ReadBudget } from './read-budget.js';
import type { TableSnapshot } from './table-snapshot.js';

/** For the windows of all tables together. */
const WINDOW_BYTES = 16 << 20;
/** How many of the queue's tables have their schemas registered ahead of their turns. */
const LOOK_AHEAD = 64;

interface SchedulerParts {
  readonly publisher: Publisher;
  readonly marks: MarkKeeper;
  readonly budget: ReadBudget;
  readonly quarantine: Quarantine;
  readonly registration: EarlyRegistration;
}

/** Shares the source's readers and the windows' memory among the tables that need a snapshot. */
export class SnapshotScheduler {
  readonly #parts: SchedulerParts;
  /** In the order of their turns. */
  readonly #queue = new Set<TableSnapshot>();

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
  }

  /** Queues or drops the snapshot, as its table's state asks. */
  review(snapshot: TableSnapshot): void {
    const { progress } = snapshot.table;
    if (!progress?.since) snapshot.reader = undefined;
    if (progress) this.#queue.add(snapshot);
    else if (this.#queue.delete(snapshot)) this.#parts.quarantine.release(snapshot.table);
  }

  /** Whether `advance` has anything to do. */
  due(position: unknown): boolean {
    return this.#active().some(({ reader }) => !reader || reader.due(position)) || !!this.#nextToRead();
  }

  /** Only between source transactions, with the log at `position`. */
  async advance(position: unknown): Promise<void> {
    const { publisher, marks, budget, quarantine, registration } = this.#parts;
    for (const { table } of this.#first(LOOK_AHEAD)) registration.ask(table);
    for (const snapshot of this.#active()) {
      const { topic } = snapshot.table.parts.to;
      const ends = (): Promise<readonly number[]> => publisher.drain().then(() => marks.get(topic)!.ends);
      // While tables outnumber the readers, none is left idle for want of ranges.
      if (!snapshot.reader) await snapshot.begin(ends, this.#queue.size > budget.readers);
      try {
        const chunk = snapshot.reader!.take(position);
        for (let reader; (reader = this.#nextToRead());) reader.readAhead(position);
        if (chunk) await snapshot.publish(chunk);
      } catch (error) {
        quarantine.admit(snapshot.table, error);
        await snapshot.table.parts.relieve();
      }
    }
  }

  async boundWindows(): Promise<void> {
    const readers = this.#readers();
    const bytes = readers.reduce((sum, { window }) => sum + window.bytes, 0);
    if (bytes > WINDOW_BYTES) for (const reader of readers) await reader.fold();
  }

  /** The one with the fewest chunks under way, if the budget allows it another. */
  #nextToRead(): ChunkReader | undefined {
    const readers = this.#readers();
    const [next] = readers.filter(({ canRead }) => canRead).sort((a, b) => a.chunks - b.chunks);
    if (!next) return undefined;
    const chunks = readers.reduce((sum, reader) => sum + reader.chunks, 0);
    const bytes = readers.reduce((sum, reader) => sum + reader.chunks * reader.chunkBytes, next.chunkBytes);
    return this.#parts.budget.allows(chunks, bytes) ? next : undefined;
  }

  #readers(): ChunkReader[] {
    return this.#active().flatMap(({ reader }) => reader ?? []);
  }

  #active(): TableSnapshot[] {
    return this.#first(this.#parts.budget.readers);
  }

  #first(count: number): TableSnapshot[] {
    const first: TableSnapshot[] = [];
    for (const snapshot of this.#queue) if (first.push(snapshot) === count) break;
    return first;
  }
}
