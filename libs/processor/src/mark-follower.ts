import { definitionOf, type Input, type TableDefinition, undefinedColumn } from '#dataflow';
import type { FetchedBatch, Offset } from '#kafka';
import {
  decodeTableListing,
  decodeTableMark,
  outage,
  positionsTopic,
  qualifiedName,
  type Scan,
  type TableMark,
  tableMatcher,
} from '#model';
import type { TaskResources } from './task-resources.js';

export type InputMark = Input & TableMark;

type Resources = Pick<TaskResources, 'plan' | 'kafka' | 'task'>;

/** A source that has just been upgraded has marks, and lists its tables as it starts. */
const LISTING_MILLIS = 10_000;

/** Follows the sources' marks of the tables that some scans select. That is also how a pattern's tables are found. */
export class MarkFollower {
  /** By change topic. They always come from whole transactions. */
  readonly marks = new Map<string, InputMark>();
  /** When the newest was written. */
  time = 0;
  /** By positions topic. `partial` has the marks of a transaction that may not have been read whole. */
  readonly #sources: Map<string, { name: string; offset: number; partial: Map<string, InputMark> }>;
  readonly #selectors: ((mark: Input) => boolean)[];
  /** By change topic. */
  readonly #definitions = new Map<string, TableDefinition>();
  readonly #openedAt = Date.now();

  private constructor(
    private readonly resources: Resources,
    private readonly scans: readonly Scan[],
  ) {
    this.#sources = new Map(
      scans.map(({ source }) => [
        positionsTopic(resources.plan.name, source),
        { name: source, offset: 0, partial: new Map() },
      ]),
    );
    this.#selectors = scans.map(({ source, table }) => {
      const matches = tableMatcher(table.table);
      return (mark) => mark.source === source && matches(mark.table);
    });
  }

  static async open(resources: Resources, scans: readonly Scan[]): Promise<MarkFollower> {
    const follower = new MarkFollower(resources, scans);
    for (const { topic, offset } of await resources.kafka.offsets(follower.offsets, 'start'))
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

  /**
   * Whether the source has listed every column that the scans read of this table. Until it has, as when it was stopped
   * during an ALTER TABLE, there is no telling what the column held in old events. The wait shows in the app's health.
   */
  isDefined(mark: InputMark): boolean {
    const { definition, ends, table, topic } = mark;
    if (!definition) return ends.every((end) => end === 0) || Date.now() - this.#openedAt > LISTING_MILLIS;
    const { health } = this.resources.task;
    const readers = this.scans.filter((_, index) => this.#selectors[index]!(mark));
    const [column] = readers.flatMap((scan) => undefinedColumn(definition, scan.table) ?? []);
    if (!column) health.gone(`columns of ${topic}`);
    else {
      const message = `The source has not seen a column ${column.name} in ${qualifiedName(table)}.`;
      const remedy =
        'If the database has it, start the source and let it catch up. Otherwise correct the CREATE TABLE.';
      health.failing(`columns of ${topic}`, outage('column.not-captured', message, remedy));
    }
    return !column;
  }

  /** Gives false for a batch of another topic. */
  read({ topic, records, next, stable }: FetchedBatch): boolean {
    const source = this.#sources.get(topic);
    if (!source) return false;
    for (const record of records) {
      const found = decodeTableMark(record) ?? decodeTableListing(record);
      if (!found || !this.#selectors.some((selects) => selects({ ...found, source: source.name }))) continue;
      if ('ends' in found) this.time = Math.max(this.time, record.timestamp);
      else if (found.schema) this.#definitions.set(found.topic, definitionOf(found.schema));
      const mark = 'ends' in found ? found : (source.partial.get(found.topic) ?? this.marks.get(found.topic));
      const definition = this.#definitions.get(found.topic);
      if (mark) source.partial.set(found.topic, { ...mark, source: source.name, definition });
    }
    source.offset = next;
    if (next >= stable) {
      for (const [input, mark] of source.partial) this.marks.set(input, mark);
      source.partial.clear();
    }
    return true;
  }
}
