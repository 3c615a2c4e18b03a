import type { Kafka } from '#kafka';
import { decodeRequest, type StoredRequest } from './backfill-request.js';
import type { Condition } from './condition.js';
import type { SourceConnector } from './source-connector.js';

interface FollowerParts {
  readonly kafka: Kafka;
  readonly topic: string;
  readonly connector: Pick<SourceConnector, 'head' | 'reached'>;
  readonly condition: Condition;
}

/**
 * Reads backfill requests, and holds each until the log has caught up with the moment it was read. Its chunks would
 * wait for that anyway, and a request is thus still pending if the log turns out to be lost on the way.
 */
export class RequestFollower {
  readonly #parts: FollowerParts;
  readonly #held: { request: StoredRequest; head: unknown }[] = [];

  constructor(parts: FollowerParts) {
    this.#parts = parts;
  }

  /** Runs until the signal aborts, and fails the session's condition with any error. */
  async run(offset: number, signal: AbortSignal): Promise<void> {
    const { kafka, topic, connector, condition } = this.#parts;
    const reader = kafka.reader(signal);
    try {
      while (!signal.aborted) {
        for (const { records, next } of await reader.fetch([{ topic, partition: 0, offset }], 10_000)) {
          offset = next;
          if (records.length === 0) continue;
          const head = await connector.head();
          for (const record of records) this.#held.push({ request: decodeRequest(record), head });
          condition.notify();
        }
      }
    } catch (error) {
      condition.fail(error);
    } finally {
      await reader.close();
    }
  }

  due(position: unknown): boolean {
    const [first] = this.#held;
    return !!first && this.#parts.connector.reached(position, first.head);
  }

  /** Only if one is due. */
  take(): StoredRequest {
    return this.#held.shift()!.request;
  }
}
