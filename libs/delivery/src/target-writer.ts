import type { EventCodec } from '#events';
import type { FetchedBatch, Kafka, Offset, Task } from '#kafka';
import { describeKey, type SinkPlan, stop } from '#model';
import { ConflictLedger } from './conflict-ledger.js';
import type { OutageWatch } from './outage-watch.js';
import { SinkBatches } from './sink-batches.js';
import type {
  Feed,
  SinkBatch,
  SinkDefinition,
  SinkStore,
  SinkChange,
  SinkConnector,
} from './sink-connector.js';
import { byPartition } from './task-position.js';

/** What the tasks of one table share. */
export interface SinkTable {
  readonly sink: SinkPlan;
  readonly group: string;
  readonly kafka: Kafka;
  readonly codec: EventCodec;
  readonly connector: SinkConnector;
  readonly store: SinkStore;
  readonly definition: SinkDefinition;
  readonly feed: Feed;
  readonly outages: OutageWatch;
}

/** Writes a task's batches to one target, and knows how far they are delivered. */
export class TargetWriter {
  readonly #table: SinkTable;
  readonly #task: Task;
  readonly #partitions: Map<number, { written: number; readonly conflicts: ConflictLedger }>;
  readonly #batches: SinkBatches;
  #replaced = false;

  constructor(table: SinkTable, task: Task, from: readonly Offset[]) {
    this.#table = table;
    this.#task = task;
    this.#batches = new SinkBatches(table.codec, table.definition, table.sink.schema.key.length > 0);
    this.#partitions = new Map(
      from.map(({ partition, offset }) => [partition, { written: offset, conflicts: new ConflictLedger() }]),
    );
  }

  /** Once true, nothing more is written, and `settled` must not be committed. */
  get replaced(): boolean {
    return this.#replaced;
  }

  get needsReread(): boolean {
    return [...this.#partitions.values()].some(({ conflicts }) => conflicts.needsReread);
  }

  settled(): Offset[] {
    const { topic } = this.#table.sink;
    return [...this.#partitions].map(([partition, { written, conflicts }]) => ({
      topic,
      partition,
      offset: conflicts.settled(written),
    }));
  }

  async write(batch: FetchedBatch): Promise<void> {
    const { sink, kafka } = this.#table;
    const batches = await this.#batches.of(batch);
    const changes = batches.flatMap((each) => each.changes);
    const superseded = new Set<SinkChange>();
    for (const each of batches) await this.#send(each, superseded);
    if (this.#replaced) return;

    const progress = this.#partitions.get(batch.partition)!;
    const [end] = superseded.size
      ? await kafka.offsets([{ topic: batch.topic, partition: batch.partition }], 'end')
      : [];
    for (const change of changes) {
      if (end && superseded.has(change)) progress.conflicts.superseded(change, end.offset);
      else progress.conflicts.accepted(change);
    }
    progress.written = batch.next;

    const frozen = progress.conflicts.frozen(batch.next);
    if (!frozen) return;
    await this.#task.confirm();
    throw stop(
      'delivery.frozen-row',
      `The target of ${sink.name} holds a later version of the row ${describeKey(sink.schema, frozen)} than any in ${sink.topic}, so it refuses that row's changes.`,
      'Make sure that no other program or pipeline writes there and that no clock was set back. Then remove the target: Tailrace makes it again and fills it.',
    );
  }

  /** Makes what is settled durable. */
  async flush(): Promise<void> {
    await this.#attempt(async () => {
      this.#replaced =
        (await this.#table.connector.flush?.(byPartition(this.settled()), this.#task)) === 'lost';
    });
  }

  async checkTarget(): Promise<void> {
    await this.#attempt(() => Promise.resolve());
  }

  /** Gives the changes that were superseded. */
  async #send(batch: SinkBatch, superseded: Set<SinkChange>): Promise<void> {
    let pending = batch.changes;
    await this.#attempt(async () => {
      const outcome = await this.#table.connector.write({ ...batch, changes: pending }, this.#task);
      for (const change of outcome.superseded) superseded.add(change);
      if (!outcome.deferred) return;
      pending = outcome.deferred.changes;
      throw outcome.deferred.cause;
    });
  }

  /** Repeats `call` until it succeeds, for as long as the target is the same and the task is ours. */
  #attempt(call: () => Promise<void>): Promise<void> {
    const { connector, outages } = this.#table;
    const { signal } = this.#task;
    return outages.outlast(signal, async () => {
      this.#replaced ||= !(await connector.intact(signal));
      if (this.#replaced) return;
      await this.#task.confirm();
      await call();
    });
  }
}
