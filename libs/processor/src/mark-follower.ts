import type { Input } from '#dataflow';
import type { FetchedBatch, Kafka, Offset } from '#kafka';
import { decodeTableMark, type Plan, positionsTopic, type Scan, type TableMark, tableMatcher } from '#model';

export type InputMark = Input & TableMark;

/** Follows the sources' marks of the tables that some scans select. That is also how a pattern's tables are found. */
export class MarkFollower {
  /** By change topic. They always come from whole transactions. */
  readonly marks = new Map<string, InputMark>();
  /** When the newest was written. */
  time = 0;
  /** By positions topic. `partial` has the marks of a transaction that may not have been read whole. */
  readonly #sources: Map<string, { name: string; offset: number; partial: Map<string, InputMark> }>;
  readonly #selectors: ((mark: InputMark) => boolean)[];

  private constructor(plan: Plan, scans: readonly Scan[]) {
    this.#sources = new Map(
      scans.map(({ source }) => [
        positionsTopic(plan.name, source),
        { name: source, offset: 0, partial: new Map() },
      ]),
    );
    this.#selectors = scans.map(({ source, table }) => {
      const matches = tableMatcher(table.table);
      return (mark) => mark.source === source && matches(mark.table);
    });
  }

  static async open(kafka: Kafka, plan: Plan, scans: readonly Scan[]): Promise<MarkFollower> {
    const follower = new MarkFollower(plan, scans);
    for (const { topic, offset } of await kafka.offsets(follower.offsets, 'start'))
      follower.#sources.get(topic)!.offset = offset;
    return follower;
  }

  /** What to fetch for it. */
  get offsets(): Offset[] {
    return [...this.#sources].map(([topic, { offset }]) => ({ topic, partition: 0, offset }));
  }

  /** Whether every scan has a table, and every table's first snapshot is done. */
  get loaded(): boolean {
    const marks = [...this.marks.values()];
    return this.#selectors.every((selects) => marks.some(selects)) && marks.every(({ loaded }) => loaded);
  }

  /** Gives false for a batch of another topic. */
  read({ topic, records, next, stable }: FetchedBatch): boolean {
    const source = this.#sources.get(topic);
    if (!source) return false;
    for (const record of records) {
      const found = decodeTableMark(record);
      const mark = found && { ...found, source: source.name };
      if (!mark || !this.#selectors.some((selects) => selects(mark))) continue;
      source.partial.set(mark.topic, mark);
      this.time = Math.max(this.time, record.timestamp);
    }
    source.offset = next;
    if (next >= stable) {
      for (const [input, mark] of source.partial) this.marks.set(input, mark);
      source.partial.clear();
    }
    return true;
  }
}
