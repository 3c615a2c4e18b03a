import type { Kafka, Producer, Reader } from '#kafka';
import { backoff, isOutage, outage, sleep } from '#model';
import type { Change } from './changes.js';
import { Contents } from './contents.js';
import { decodeEntry, encodeEntry } from './entries.js';

/** How long a caller waits for Kafka before it gets an outage. */
const PATIENCE_MILLIS = 15_000;
/** A transaction here lasts milliseconds. One that is open for this long has lost its writer. */
const ABANDONED_MILLIS = 3000;

/**
 * The registry's contents, kept in a topic that any number of instances share.
 *
 * All write under one transactional id. A writer takes the id, which fences the others, then reads to the end, decides
 * and commits. If the commit succeeds, nobody wrote in between, so the decision saw everything. If not, it starts over.
 */
export class SchemaLog {
  /** May be behind other instances until `refresh`. */
  readonly contents = new Contents();
  readonly #kafka: Kafka;
  readonly #topic: string;
  readonly #closing = new AbortController();
  readonly #reader: Reader;
  #producer: Producer | undefined;
  #topicExists = false;
  #offset: number | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  /** One that has not begun, and so can serve every caller so far. */
  #nextRefresh: Promise<void> | undefined;

  constructor(kafka: Kafka, topic: string) {
    this.#kafka = kafka;
    this.#topic = topic;
    this.#reader = kafka.reader(this.#closing.signal);
  }

  /** Gives contents that hold all that was committed before the call. */
  async refresh(): Promise<Contents> {
    this.#nextRefresh ??= this.#enqueue(() => {
      this.#nextRefresh = undefined;
      return this.#catchUp();
    });
    await this.#withinPatience(this.#nextRefresh);
    return this.contents;
  }

  /** `decide` may be called several times. After an outage, the change may or may not have been made. */
  change<T>(decide: (contents: Contents) => Change<T>): Promise<T> {
    const deadline = Date.now() + PATIENCE_MILLIS;
    const work = this.#enqueue(async () => {
      for (let attempt = 0; Date.now() < deadline && !this.#closing.signal.aborted; attempt++) {
        try {
          return await this.#attempt(decide);
        } catch (error) {
          if (!isOutage(error)) throw error;
          await sleep(Math.random() * backoff(attempt, 50, 1000), this.#closing.signal);
        }
      }
      throw this.#unavailable();
    });
    return this.#withinPatience(work);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all([this.#reader.close(), this.#producer?.close()]);
  }

  async #attempt<T>(decide: (contents: Contents) => Change<T>): Promise<T> {
    await this.#catchUp();
    const { entries, answer } = decide(this.contents);
    if (!entries.length) return answer;
    const producer = this.#producer;
    if (!producer) {
      this.#producer = await this.#kafka.producer(this.#topic);
      return this.#attempt(decide);
    }
    try {
      await producer.send([{ topic: this.#topic, partition: 0, records: entries.map(encodeEntry) }]);
      await producer.commit();
      for (const entry of entries) this.contents.apply(entry);
      return answer;
    } catch (error) {
      this.#producer = undefined;
      await producer.close();
      throw error;
    }
  }

  async #catchUp(): Promise<void> {
    const topic = this.#topic;
    if (!this.#topicExists) await this.#kafka.ensureTopics([{ name: topic, partitions: 1, kind: 'store' }]);
    this.#topicExists = true;
    const timer = setTimeout(() => void this.#abortAbandoned(), ABANDONED_MILLIS);
    try {
      for await (const batch of this.#reader.readToEnd({ topic, partition: 0, offset: this.#offset })) {
        for (const record of batch.records) this.contents.apply(decodeEntry(topic, record));
        this.#offset = batch.next;
      }
    } finally {
      clearTimeout(timer);
    }
    if (this.#closing.signal.aborted) throw this.#unavailable();
  }

  /** Spares the read the wait for that transaction's timeout. If Kafka is away instead, the read reports it. */
  async #abortAbandoned(): Promise<void> {
    const producer = await this.#kafka.producer(this.#topic).catch(() => undefined);
    await producer?.close();
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);
    return result;
  }

  #withinPatience<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(this.#unavailable()), PATIENCE_MILLIS).unref();
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  #unavailable(): Error {
    return outage(
      'registry.kafka-unavailable',
      `The schema registry cannot reach its Kafka topic ${this.#topic}.`,
      'Check that Kafka is running, and that TAILRACE_BROKERS is its address.',
    );
  }
}
