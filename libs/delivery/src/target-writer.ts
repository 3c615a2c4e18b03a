import type { EventCodec } from '#events';
import type { FetchedBatch, Kafka, Offset, Task } from '#kafka';
import { describeKey, type SinkPlan, stop } from '#model';
import { ConflictLedger } from './conflict-ledger.js';
import type { OutageWatch } from './outage-watch.js';
import { resultChanges } from './result-changes.js';
import type { SinkChange, SinkConnector, SinkTarget } from './sink-connector.js';
import { byPartition } from './task-position.js';

/** What the tasks of one table share. */
export interface SinkTable {
  readonly sink: SinkPlan;
  readonly group: string;
  readonly kafka: Kafka;
  readonly codec: EventCodec;
  readonly connector: SinkConnector;
  readonly outages: OutageWatch;
}

/** Writes a task's batches to one target, and knows how far they are delivered. */
export class TargetWriter {
  readonly #table: SinkTable;
  readonly #task: Task;
  readonly #target: SinkTarget;
  readonly #partitions: Map<number, { written: number; readonly conflicts: ConflictLedger }>;
  #replaced = false;

  constructor(table: SinkTable, task: Task, target: SinkTarget, from: readonly Offset[]) {
    this.#table = table;
    this.#task = task;
    this.#target = target;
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
    const { sink, kafka, codec } = this.#table;
    const changes = await resultChanges(codec, sink, batch);
    const superseded = await this.#send(changes);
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
    await this.#attempt(async () => this.#table.connector.flush?.(byPartition(this.settled()), this.#task));
  }

  async checkTarget(): Promise<void> {
    await this.#attempt(() => Promise.resolve());
  }

  /** Gives the changes that were superseded. */
  async #send(changes: readonly SinkChange[]): Promise<Set<SinkChange>> {
    const superseded = new Set<SinkChange>();
    let pending = changes;
    if (!pending.length) return superseded;
    await this.#attempt(async () => {
      const outcome = await this.#table.connector.write(pending, this.#task);
      for (const change of outcome.superseded) superseded.add(change);
      if (!outcome.deferred) return;
      pending = outcome.deferred.changes;
      throw outcome.deferred.cause;
    });
    return superseded;
  }

  /** Repeats `call` until it succeeds, for as long as the target is the same and the task is ours. */
  #attempt(call: () => Promise<void>): Promise<void> {
    const { connector, outages } = this.#table;
    const { signal } = this.#task;
    return outages.outlast(signal, async () => {
      this.#replaced ||= (await connector.prepare(signal)).id !== this.#target.id;
      if (this.#replaced) return;
      await this.#task.confirm();
      await call();
    });
  }
}
