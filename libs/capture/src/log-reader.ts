import type { Condition } from './condition.js';
import type { LogEvent, LogStream } from './source-connector.js';

/** Keeps one call to the log under way, so that the session can wait for events and for chunks at once. */
export class LogReader {
  readonly #stream: LogStream<unknown>;
  readonly #condition: Condition;
  #result: { events: readonly LogEvent<unknown>[] } | { error: unknown } | undefined;

  constructor(stream: LogStream<unknown>, condition: Condition) {
    this.#stream = stream;
    this.#condition = condition;
    void this.#read();
  }

  get ready(): boolean {
    return this.#result !== undefined;
  }

  get failed(): boolean {
    return this.#result !== undefined && 'error' in this.#result;
  }

  /** The events that have arrived, if any. A failure is thrown here, after all the events that came before it. */
  take(): readonly LogEvent<unknown>[] {
    const result = this.#result;
    if (!result) return [];
    if ('error' in result) throw result.error;
    this.#result = undefined;
    void this.#read();
    return result.events;
  }

  async #read(): Promise<void> {
    try {
      this.#result = { events: await this.#stream.next() };
    } catch (error) {
      this.#result = { error };
    }
    this.#condition.notify();
  }
}
