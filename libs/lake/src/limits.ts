import { SegmentSearch } from './key-index/segment-search.js';

const MIB = 2 ** 20;

/** Lets a number of jobs run at once. The others wait in order. */
class Gate {
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(width: number) {
    this.#free = width;
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    if (this.#free) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await job();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}

export interface Holder {
  /** Moves most of what it holds to local disk, and reports what is left. It never throws. */
  spill(): void;
}

/** The memory that all tables together may fill with rows. Past it, whichever holds most gives way. */
class Budget {
  readonly #held = new Map<Holder, number>();
  #free: number;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  report(holder: Holder, bytes: number): void {
    this.#free += (this.#held.get(holder) ?? 0) - bytes;
    if (bytes) this.#held.set(holder, bytes);
    else this.#held.delete(holder);
  }

  enforce(): void {
    if (this.#free >= 0) return;
    for (const [holder] of [...this.#held].sort((a, b) => b[1] - a[1])) {
      holder.spill();
      if (this.#free >= 0) return;
    }
  }
}

/** What keeps a process's memory the same for one table and for thousands. A job takes gates in the order given here. */
export class Limits {
  readonly rows: Budget;
  readonly segments = new SegmentSearch(128 * MIB);
  readonly commits = new Gate(16);
  readonly rewrites = new Gate(2);
  readonly indexing = new Gate(1);

  constructor(rowBytes = 64 * MIB) {
    this.rows = new Budget(rowBytes);
  }
}
