import type { FetchedBatch, Offset } from '#kafka';
import { decodeTableMark, stop, type TableMark } from '#model';

/** Each change topic's offsets, by partition. */
export type Cut = Readonly<Record<string, readonly number[]>>;

/** Follows the sources' marks, for task 0 to choose where the next epoch ends. */
export class CutTracker {
  readonly #offsets: Map<string, number>;
  /** By positions topic, the marks of a transaction that may not have been read whole. */
  readonly #partial = new Map<string, Map<string, TableMark>>();
  readonly #marks = new Map<string, TableMark>();
  /** When the newest mark was written. */
  time = 0;

  constructor(
    private readonly inputs: readonly string[],
    starts: readonly Offset[],
  ) {
    this.#offsets = new Map(starts.map(({ topic, offset }) => [topic, offset]));
  }

  get offsets(): Offset[] {
    return [...this.#offsets].map(([topic, offset]) => ({ topic, partition: 0, offset }));
  }

  read({ topic, records, next, stable }: FetchedBatch): void {
    const partial = this.#partial.get(topic) ?? new Map<string, TableMark>();
    for (const record of records) {
      const mark = decodeTableMark(record);
      if (!mark || !this.inputs.includes(mark.topic)) continue;
      partial.set(mark.topic, mark);
      this.time = Math.max(this.time, record.timestamp);
    }
    this.#offsets.set(topic, next);
    this.#partial.set(topic, partial);
    if (next < stable) return;
    for (const [input, mark] of partial) this.#marks.set(input, mark);
    partial.clear();
  }

  /** The newest cut, if it is past `last`. The first waits for every snapshot, so that no row shows without its match. */
  after(last: Cut | undefined): Cut | undefined {
    const marks = [...this.#marks.values()];
    if (marks.length < this.inputs.length || (!last && marks.some(({ loaded }) => !loaded))) return undefined;
    const moved = (by: (step: number) => boolean): TableMark | undefined =>
      marks.find(({ topic, ends }) =>
        ends.some((end, partition) => by(end - (last?.[topic]?.[partition] ?? 0))),
      );
    const rewound = moved((step) => step < 0);
    if (rewound) {
      throw stop(
        'query.input-rewound',
        `The topic ${rewound.topic} now ends before what was already read from it, so it was deleted or lost records.`,
        'Run "tailrace reset" on the pipeline and start it again.',
      );
    }
    if (last && !moved((step) => step > 0)) return undefined;
    return Object.fromEntries(marks.map(({ topic, ends }) => [topic, ends]));
  }
}
