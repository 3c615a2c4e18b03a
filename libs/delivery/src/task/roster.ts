import type { TopicPartition } from '#kafka';
import type { SinkTable } from '../sink-table.js';

interface Layout {
  readonly partitions: number;
  /** One task writes all the partitions of a table. Otherwise they go to the tasks in turn. */
  readonly perTable: boolean;
  readonly tasks: number;
  firstTask(topic: string): number;
}

/** Some partitions of a table, which one task writes through one connector. */
export interface Share {
  readonly table: SinkTable;
  readonly places: readonly TopicPartition[];
}

/** The tables of a consumer group, and which task has which part of them. */
export class Roster {
  readonly #tables = new Map<string, SinkTable>();
  readonly #watchers = new Set<(tables: readonly SinkTable[]) => void>();
  #known = false;

  constructor(readonly layout: Layout) {}

  get size(): number {
    return this.#tables.size;
  }

  /** Adds tables, or replaces those with the same topic. The first call gives all that there are so far. */
  enter(tables: readonly SinkTable[]): void {
    if (this.#known && !tables.length) return;
    this.#known = true;
    for (const table of tables) this.#tables.set(table.sink.topic, table);
    for (const watcher of this.#watchers) watcher(tables);
  }

  /** Tells of all the task's shares once they are known, and then of each that is new or changed. Gives the way to stop. */
  watch(task: number, tell: (shares: Share[]) => void): () => void {
    const watcher = (tables: readonly SinkTable[]): void =>
      tell(tables.flatMap((table) => this.#sharesOf(table, task)));
    this.#watchers.add(watcher);
    if (this.#known) watcher([...this.#tables.values()]);
    return () => void this.#watchers.delete(watcher);
  }

  #sharesOf(table: SinkTable, task: number): Share[] {
    const { layout } = this;
    const { topic } = table.sink;
    const places = Array.from({ length: layout.partitions }, (_, partition) => ({ topic, partition }));
    const first = layout.firstTask(topic);
    return (layout.perTable ? [places] : places.map((place) => [place]))
      .filter((_, index) => (first + index) % layout.tasks === task)
      .map((own) => ({ table, places: own }));
  }
}
