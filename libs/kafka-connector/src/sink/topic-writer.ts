import type { Feed, Positions, SinkBatch, SinkConnector, SinkTarget, WriteOutcome } from '#delivery';
import { defaultPartition, type Kafka, type KafkaRecord, type Producer } from '#kafka';
import { encodeKey, partitionOf, requireFormat, type SinkPlan, type TableSchema } from '#model';
import { pipelineRecords } from './pipeline-records.js';
import { type RecordEncoder, tableRecords } from './table-records.js';

interface Destination {
  readonly kafka: Kafka;
  readonly plan: SinkPlan;
  readonly topic: string;
  /** The transactional id, and the group whose offset holds the positions. */
  readonly id: string;
  partitions(): Promise<number>;
}

interface Stored {
  readonly version: number;
  readonly lineage: string;
  readonly positions: [number, number][];
}

const VERSION = 1;

/**
 * Writes one table to a topic exactly once. Its positions commit in the transaction of its records, as the metadata of
 * a group's offset in that cluster. A producer fences its forerunners, and writes only if the positions are still those
 * that this writer last saw. So it can be closed while the table is idle.
 */
export class TopicWriter implements SinkConnector {
  readonly #to: Destination;
  #lineage = '';
  #partitions = 1;
  #stored: string | undefined;
  #producer: Producer | undefined;
  /** Records that were accepted since the last flush may not be in the open transaction. */
  #lost = false;
  #encoder: { readonly schema: TableSchema; readonly encode: RecordEncoder } | undefined;

  constructor(destination: Destination) {
    this.#to = destination;
  }

  async resume({ lineage }: Feed): Promise<SinkTarget> {
    const { topic } = this.#to;
    await this.close();
    this.#partitions = await this.#to.partitions();
    this.#stored = await this.#fence().finally(() => this.close());
    [this.#lineage, this.#lost] = [lineage, false];
    if (this.#stored === undefined) return { id: topic };
    const stored = JSON.parse(this.#stored) as Stored;
    requireFormat(`The position stored for ${topic}`, stored.version, VERSION);
    return stored.lineage === lineage ? { id: topic, positions: new Map(stored.positions) } : { id: topic };
  }

  intact(): Promise<boolean> {
    return Promise.resolve(true);
  }

  async write(batch: SinkBatch): Promise<WriteOutcome> {
    if (batch.changes.length === 0) return { superseded: [] };
    const { plan, topic } = this.#to;
    const encode = await this.#encoderFor(batch);
    const toZero =
      plan.table &&
      plan.options.choice('partition.strategy', ['all-to-zero', 'hash-by-key']) === 'all-to-zero';
    const count = toZero ? 1 : this.#partitions;
    const batches = Array.from({ length: count }, (_, partition) => ({
      topic,
      partition,
      records: [] as KafkaRecord[],
    }));
    for (const change of batch.changes) {
      for (const record of encode(change)) {
        const partition = record.key
          ? defaultPartition(record.key, count)
          : partitionOf(encodeKey(change.key), count);
        batches[partition]!.records.push(record);
      }
    }
    await this.#transact((producer) => producer.send(batches));
    return { superseded: [] };
  }

  async flush(positions: Positions): Promise<'durable' | 'lost'> {
    const { topic, id } = this.#to;
    const metadata = JSON.stringify({
      version: VERSION,
      lineage: this.#lineage,
      positions: [...positions],
    } satisfies Stored);
    await this.#transact(async (producer) => {
      await producer.commit({ group: id, offsets: [{ topic, partition: 0, offset: 0, metadata }] });
      this.#stored = metadata;
    });
    return this.#lost ? 'lost' : 'durable';
  }

  tend(): Promise<void> {
    return this.close();
  }

  async close(): Promise<void> {
    await this.#producer?.close();
    this.#producer = undefined;
  }

  /** After a failure, which is thrown once, it does nothing until `resume`. */
  async #transact(step: (producer: Producer) => Promise<unknown>): Promise<void> {
    try {
      if (!this.#lost && !this.#producer) this.#lost = (await this.#fence()) !== this.#stored;
      if (!this.#lost) await step(this.#producer!);
    } catch (error) {
      this.#lost = true;
      throw error;
    }
  }

  /** Opens a producer, and gives what is stored, which no earlier producer can now change. */
  async #fence(): Promise<string | undefined> {
    const { kafka, topic, id } = this.#to;
    this.#producer = await kafka.producer(id);
    const [committed] = await kafka.committed(id, [{ topic, partition: 0 }]);
    return committed?.metadata;
  }

  async #encoderFor({ schema: given }: SinkBatch): Promise<RecordEncoder> {
    const { plan } = this.#to;
    const schema = given ?? this.#encoder?.schema ?? plan.schema;
    if (this.#encoder?.schema !== schema) {
      const encode = plan.table
        ? pipelineRecords(plan, plan.table, schema)
        : await tableRecords(plan, schema);
      this.#encoder = { schema, encode };
    }
    return this.#encoder.encode;
  }
}
