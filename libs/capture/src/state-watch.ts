import type { Kafka, Reader } from '#kafka';
import {
  positionsTopic,
  scopeMatcher,
  type SourcePlan,
  type TableMark,
  type TableName,
  type Trouble,
} from '#model';
import { Selection } from './selection.js';
import { reportOf, type SnapshotReport } from './snapshot-report.js';
import { SourceState, type TableState } from './source-state.js';
import { underMode } from './table-mode.js';

/** Follows what a source has committed, from outside it and from before its first start. */
export class StateWatch {
  readonly state: SourceState;
  readonly #kafka: Kafka;
  readonly #reader: Reader;
  readonly #topic: string;
  readonly #selection: Selection;
  #offset: number | undefined;

  constructor(kafka: Kafka, pipeline: string, source: SourcePlan, logOnly = false) {
    this.#kafka = kafka;
    this.#reader = kafka.reader();
    this.#topic = positionsTopic(pipeline, source.name);
    this.#selection = new Selection(source, logOnly);
    this.state = new SourceState(this.#topic);
  }

  /** It does not wait for an open transaction, which a killed source leaves until its successor starts. */
  async catchUp(): Promise<void> {
    const from = { topic: this.#topic, partition: 0 };
    if (this.#offset === undefined) {
      if (!(await this.#kafka.topics()).has(this.#topic)) return;
      this.#offset = (await this.#kafka.offsets([from], 'start'))[0]!.offset;
    }
    for (;;) {
      const [batch] = await this.#reader.fetch([{ ...from, offset: this.#offset }], 0);
      if (!batch) return;
      for (const record of batch.records) this.state.apply(record);
      this.#offset = batch.next;
      if (batch.next >= batch.stable) return;
    }
  }

  /** Whether the last commit ended between source transactions, with the backfill requests before `offset` taken. */
  hasAccepted(offset: number): boolean {
    const { whole, checkpoint } = this.state;
    return whole && !!checkpoint && !checkpoint.partial && (checkpoint.requests ?? 0) >= offset;
  }

  /** Of the tables that the plan selects, whether or not they still exist. */
  marks(): TableMark[] {
    return [...this.state.marks.values()].filter(({ table }) => this.#selection.has(table));
  }

  /** The snapshots that are under way, or that the next start will find due. */
  snapshots(of: (table: TableName) => boolean = () => true): SnapshotReport[] {
    return this.#selected().flatMap(([table, state]) => {
      const { snapshot } = underMode(state, this.#selection.startupMode(table));
      return snapshot && of(table) ? reportOf(table, snapshot) : [];
    });
  }

  /** Whether no table is being read, or waits for the log to say whether it must be. */
  isAtRest(): boolean {
    return (
      this.snapshots().length === 0 && !this.#selected().some(([, state]) => state.unsettled || state.retry)
    );
  }

  troubles(of: (table: TableName) => boolean = () => true): Trouble[] {
    return this.#selected().flatMap(([table, { trouble }]) => (trouble && of(table) ? trouble : []));
  }

  /** Whether the source would pass over a table that it has not captured, for being new. */
  leavesOut(table: TableName): boolean {
    return !this.#selection.admitsNew && scopeMatcher(this.state.scope)(table);
  }

  close(): Promise<void> {
    return this.#reader.close();
  }

  #selected(): [TableName, TableState][] {
    return [...this.state.tables].flatMap(([topic, state]): [TableName, TableState][] => {
      const table = this.state.tableOf(topic);
      return table && this.#selection.has(table) ? [[table, state]] : [];
    });
  }
}

/** The tables that the plan selects and that have a topic. Some may have been dropped since. */
export async function capturedTables(
  kafka: Kafka,
  pipeline: string,
  source: SourcePlan,
): Promise<TableName[]> {
  const watch = new StateWatch(kafka, pipeline, source);
  await watch.catchUp().finally(() => watch.close());
  return watch.marks().map(({ table }) => table);
}
