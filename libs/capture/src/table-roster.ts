import type { Kafka } from '#kafka';
import {
  changeTopic,
  type Plan,
  scopeMatcher,
  type SourcePlan,
  stop,
  type TableListing,
  type TableName,
} from '#model';
import type { MarkKeeper } from './mark-keeper.js';
import type { Selection } from './selection.js';
import { REREAD, type SourceState, type TableState } from './source-state.js';
import { firstState, underMode } from './table-mode.js';

interface RosterParts {
  readonly plan: Plan;
  readonly source: SourcePlan;
  readonly kafka: Kafka;
  readonly selection: Selection;
  readonly marks: MarkKeeper;
}

export interface EnrolledTable {
  readonly table: TableName;
  readonly topic: string;
  readonly state: TableState;
  readonly listing?: TableListing | undefined;
}

interface OpenedTopic {
  readonly table: TableName;
  readonly topic: string;
  readonly ends: number[];
}

/** Gives tables their topics and marks, and decides the state in which each starts. */
export class TableRoster {
  readonly #parts: RosterParts;
  readonly #expected = new Map<string, OpenedTopic>();

  constructor(parts: RosterParts) {
    this.#parts = parts;
  }

  /**
   * Every table that is `present` or was ever captured, since the log may still hold the last events of one that has
   * gone. A state that need not change is the very object that is stored.
   */
  async atStart(stored: SourceState, present: readonly TableName[]): Promise<EnrolledTable[]> {
    const { selection } = this.#parts;
    const { captured } = stored;
    const inUse = new Set(captured.flatMap((table) => selection.declarationsOf(table)));
    const enrolled: EnrolledTable[] = [];
    // A table that the last start would have selected, and did not find, was created since.
    const wasSelected = scopeMatcher(stored.scope);
    const admitted = present.filter((table) => selection.admitsNew || !wasSelected(table));
    const selected = [...admitted, ...captured.filter((table) => selection.has(table))];
    for (const { table, topic, ends } of await this.#open(selected)) {
      const state = stored.tables.get(topic);
      if (state) {
        this.#requireIntact(topic, ends);
        enrolled.push({
          table,
          topic,
          state: underMode(state, selection.startupMode(table)),
          listing: stored.listings.get(topic),
        });
      } else {
        const appeared =
          wasSelected(table) || selection.declarationsOf(table).some((declared) => inUse.has(declared));
        enrolled.push(this.#enrol(table, ends, appeared));
      }
    }
    // One that has left the pipeline misses changes from here on, so it is due a reread whenever it comes back.
    for (const table of captured.filter((each) => !selection.has(each))) {
      const topic = this.#topicOf(table);
      enrolled.push({
        table,
        topic,
        state: { ...stored.tables.get(topic), loaded: false, snapshot: REREAD, unsettled: false },
      });
    }
    return enrolled;
  }

  /** Makes the topics of tables that are about to appear, all at once. */
  async expect(tables: readonly TableName[]): Promise<void> {
    for (const opened of await this.#open(tables)) this.#expected.set(opened.topic, opened);
  }

  /** A table that the log is the first to name. */
  async appeared(table: TableName): Promise<EnrolledTable> {
    const opened = this.#expected.get(this.#topicOf(table)) ?? (await this.#open([table]))[0]!;
    this.#expected.delete(opened.topic);
    return this.#enrol(table, opened.ends, true);
  }

  #enrol(table: TableName, ends: number[], appeared: boolean): EnrolledTable {
    const topic = this.#topicOf(table);
    this.#parts.marks.follow({ table, topic, ends, loaded: false });
    const mode = this.#parts.selection.startupMode(table);
    return { table, topic, state: firstState(mode, ends, appeared) };
  }

  /** Makes the tables' topics, and gives each once, with its ends. */
  async #open(tables: readonly TableName[]): Promise<OpenedTopic[]> {
    const { kafka, plan } = this.#parts;
    const { partitions } = plan;
    const opened = new Map(
      tables.map((table) => {
        const topic = this.#topicOf(table);
        return [topic, { table, topic, ends: new Array<number>(partitions).fill(0) }];
      }),
    );
    if (opened.size === 0) return [];
    await kafka.ensureTopics([...opened.keys()].map((name) => ({ name, partitions, kind: 'table' })));
    const all = [...opened].flatMap(([topic, { ends }]) =>
      ends.map((_, partition) => ({ topic, partition })),
    );
    for (const end of await kafka.offsets(all, 'end'))
      opened.get(end.topic)!.ends[end.partition] = end.offset;
    return [...opened.values()];
  }

  #requireIntact(topic: string, found: readonly number[]): void {
    if (this.#parts.marks.get(topic)!.ends.every((end, partition) => end <= (found[partition] ?? 0))) return;
    throw stop(
      'capture.topic-lost',
      `The topic ${topic} ends before the changes that were published to it, so it was deleted or has lost data.`,
      'Reset the pipeline, which reads its tables again.',
    );
  }

  #topicOf(table: TableName): string {
    return changeTopic(this.#parts.plan.name, this.#parts.source.name, table);
  }
}
