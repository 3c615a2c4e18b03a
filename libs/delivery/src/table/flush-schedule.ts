/** While catching up: the quiet that ends a burst, and the longest wait of a table at its topic's end and short of it. */
const [QUIET_MILLIS, AT_END_MILLIS, BEHIND_MILLIS] = [250, 2000, 5000];

/** When a table's writes are next to be made durable. */
export class FlushSchedule {
  #flushedAt: number;
  #unflushed: { readonly since: number; readonly last: number; readonly rows: boolean } | undefined;
  /** Until rows have been flushed once, the topic's end is reason enough: a new table does not stay empty for an interval. */
  #first = true;

  constructor(
    private readonly commitMillis: number,
    private readonly catchingUp: boolean,
    now: number,
  ) {
    this.#flushedAt = now;
  }

  get unflushed(): boolean {
    return this.#unflushed !== undefined;
  }

  wrote(what: 'rows' | 'schema', now: number): void {
    const { since = now, rows = false } = this.#unflushed ?? {};
    this.#unflushed = { since, last: now, rows: rows || what === 'rows' };
  }

  flushed(now: number): void {
    if (this.#unflushed?.rows) this.#first = false;
    this.#unflushed = undefined;
    this.#flushedAt = now;
  }

  dueAt(atEnd: boolean): number {
    if (!this.#unflushed) return Infinity;
    const { since, last } = this.#unflushed;
    if (this.#first && atEnd) return last;
    const regular = this.#flushedAt + this.commitMillis;
    if (!this.catchingUp) return regular;
    return Math.min(
      regular,
      atEnd ? Math.min(last + QUIET_MILLIS, since + AT_END_MILLIS) : since + BEHIND_MILLIS,
    );
  }
}
