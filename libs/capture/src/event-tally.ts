import { createHash } from 'node:crypto';
import { qualifiedName, stop } from '#model';
import { START_OVER } from './impasse.js';
import { rowKey } from './row-key.js';
import type { LogEvent } from './source-connector.js';
import type { PublishedPart } from './source-state.js';

export type CountedEvent = Extract<LogEvent<unknown>, { kind: 'row' | 'truncate' }>;

/**
 * Counts the events since the last boundary, so that a transaction that was published in part can be resumed. Counts
 * are by table, since tables may join or leave the pipeline before the restart.
 */
export class EventTally {
  readonly #counts = new Map<string, { events: number; last: CountedEvent }>();
  /** What an earlier run published and the log has yet to repeat. */
  readonly #owed: Map<string, PublishedPart>;
  /** The table of the event being written. Its first event may be cut short, as a truncate can be. */
  #writing = '';

  constructor(published: Readonly<Record<string, PublishedPart>> = {}) {
    this.#owed = new Map(Object.entries(published));
  }

  get replaying(): boolean {
    return this.#owed.size > 0;
  }

  /** Counts the event and gives true if an earlier run published it. */
  skips(topic: string, event: CountedEvent): boolean {
    const owed = this.#owed.get(topic);
    if (owed?.events === 0) this.#owed.delete(topic);
    if (!owed?.events) {
      this.#writing = topic;
      return false;
    }
    if (this.count(topic, event) < owed.events) return true;
    if (fingerprint(event) !== owed.last) {
      throw stop(
        'capture.log-differs',
        `A large transaction on ${qualifiedName(event.table)} was published in part, and the log now gives other events for it.`,
        `Connect to the server that it was read from, if you can. ${START_OVER}`,
      );
    }
    return this.#owed.delete(topic);
  }

  count(topic: string, event: CountedEvent): number {
    let count = this.#counts.get(topic);
    if (!count) this.#counts.set(topic, (count = { events: 0, last: event }));
    count.last = event;
    return ++count.events;
  }

  published(): Record<string, PublishedPart> {
    const counted = [...this.#counts].map(([topic, { events, last }]): [string, PublishedPart] => [
      topic,
      { events, last: fingerprint(last) },
    ]);
    const begun = this.#writing ? { [this.#writing]: { events: 0, last: '' } } : {};
    return { ...begun, ...Object.fromEntries([...counted, ...this.#owed]) };
  }

  /** For a table that is set aside. It will be read again in full, so what the log repeats of it does not matter. */
  forget(topic: string): void {
    this.#counts.delete(topic);
    this.#owed.delete(topic);
    if (this.#writing === topic) this.#writing = '';
  }

  clear(): void {
    if (this.#counts.size > 0) this.#counts.clear();
  }
}

function fingerprint(event: CountedEvent): string {
  if (event.kind === 'truncate') return event.kind;
  const key = rowKey(event.schema, (event.after ?? event.before)!).id;
  return createHash('sha256').update(key).digest('hex').slice(0, 16);
}
