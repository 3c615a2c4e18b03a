import { type Health, retryOutages } from '#model';

/** Retries the calls of a table's tasks, and reports them as one part: failing while any of them is. */
export class OutageWatch {
  readonly #health: Health;
  readonly #part: string;
  readonly #failing = new Set<unknown>();
  #started = false;

  constructor(health: Health, part: string) {
    this.#health = health;
    this.#part = part;
  }

  started(): void {
    this.#started = true;
    this.#health.ready(this.#part);
  }

  async outlast<T>(signal: AbortSignal, call: () => Promise<T>): Promise<T> {
    try {
      return await retryOutages(call, signal, (error) => {
        this.#failing.add(call);
        this.#health.failing(this.#part, error);
      });
    } finally {
      if (this.#failing.delete(call) && !this.#failing.size && this.#started) this.#health.ready(this.#part);
    }
  }
}
