import type { MarkKeeper } from './mark-keeper.js';
import type { Publisher } from './publisher.js';
import type { TableSnapshot } from './table-snapshot.js';

const TABLES_AT_ONCE = 4;
/** For the windows of all tables together. */
const WINDOW_BYTES = 16 << 20;

/** Shares the database's connections and the windows' memory among the tables that need a snapshot. */
export class SnapshotScheduler {
  readonly #publisher: Publisher;
  readonly #marks: MarkKeeper;
  /** In the order of their turns. */
  #queue: TableSnapshot[] = [];

  constructor(publisher: Publisher, marks: MarkKeeper) {
    this.#publisher = publisher;
    this.#marks = marks;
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
    return this.#active().some(({ reader }) => !reader || reader.canRead || reader.due(position));
  }

  /** Only between source transactions, with the log at `position`. */
  async advance(position: unknown): Promise<void> {
    for (const snapshot of this.#active()) {
      if (!snapshot.reader) {
        await this.#publisher.drain();
        snapshot.begin(this.#marks.get(snapshot.table.parts.to.topic)!.ends);
      }
      await snapshot.advance(position);
    }
  }

  async boundWindows(): Promise<void> {
    const bytes = this.#queue.reduce((sum, { reader }) => sum + (reader?.window.bytes ?? 0), 0);
    if (bytes > WINDOW_BYTES) for (const { reader } of this.#queue) await reader?.fold();
  }

  #active(): TableSnapshot[] {
    return this.#queue.slice(0, TABLES_AT_ONCE);
  }
}
