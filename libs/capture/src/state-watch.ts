import type { Kafka, Reader } from '#kafka';
import { positionsTopic, type SourcePlan, type TableMark, type TableName } from '#model';
import { Selection } from './selection.js';
import { reportOf, type SnapshotReport } from './snapshot-report.js';
import { SourceState } from './source-state.js';

/** Follows what a source has committed, from outside it and from before its first start. */
export class StateWatch {
  readonly state: SourceState;
  readonly #kafka: Kafka;
  readonly #reader: Reader;
  readonly #topic: string;
  readonly #selection: Selection;
  #exists = false;

  constructor(kafka: Kafka, pipeline: string, source: SourcePlan) {
    this.#kafka = kafka;
    this.#reader = kafka.reader();
    this.#topic = positionsTopic(pipeline, source.name);
    this.#selection = new Selection(source);
    this.state = new SourceState(this.#topic);
  }

  async catchUp(): Promise<void> {
    this.#exists ||= (await this.#kafka.topics()).has(this.#topic);
    if (this.#exists) await this.state.catchUp(this.#reader);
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

  /** The snapshots that are under way or waiting. */
  snapshots(of: (table: TableName) => boolean = () => true): SnapshotReport[] {
    return [...this.state.tables].flatMap(([topic, { snapshot }]) => {
      const table = snapshot && this.state.tableOf(topic);
      return table && this.#selection.has(table) && of(table) ? reportOf(table, snapshot) : [];
    });
  }

  close(): Promise<void> {
    return this.#reader.close();
  }
}
