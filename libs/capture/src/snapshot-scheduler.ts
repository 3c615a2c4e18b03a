import type { ChunkReader } from './chunk-reader.js';
import type { MarkKeeper } from './mark-keeper.js';
import type { Publisher } from './publisher.js';
import type { ReadBudget } from './read-budget.js';
import type { TableSnapshot } from './table-snapshot.js';

/** For the windows of all tables together. */
const WINDOW_BYTES = 16 << 20;

interface SchedulerParts {
  readonly publisher: Publisher;
  readonly marks: MarkKeeper;
  readonly budget: ReadBudget;
}

/** Shares the source's readers and the windows' memory among the tables that need a snapshot. */
export class SnapshotScheduler {
  readonly #parts: SchedulerParts;
  /** In the order of their turns. */
  #queue: TableSnapshot[] = [];

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
  }

  /** Queues or drops the snapshot, as its table's state asks. */
  review(snapshot: TableSnapshot): void {
    const { progress } = snapshot.table;
    if (!progress?.since) snapshot.reader = undefined;
    if (!progress) this.#queue = this.#queue.filter((queued) => queued !== snapshot);
    else if (!this.#queue.includes(snapshot)) this.#queue.push(snapshot);
  }

  /** Whether `advance` has anything to do. */
  due(position: unknown): boolean {
    return this.#active().some(({ reader }) => !reader || reader.due(position)) || !!this.#nextToRead();
  }

  /** Only between source transactions, with the log at `position`. */
  async advance(position: unknown): Promise<void> {
    const { publisher, marks } = this.#parts;
    for (const snapshot of this.#active()) {
      const { topic } = snapshot.table.parts.to;
      if (!snapshot.reader) await snapshot.begin(() => publisher.drain().then(() => marks.get(topic)!.ends));
      const chunk = snapshot.reader!.take(position);
      for (let reader; (reader = this.#nextToRead());) reader.readAhead(position);
      if (chunk) await snapshot.publish(chunk);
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
    return this.#queue.slice(0, this.#parts.budget.readers);
  }
}
