import type { Condition } from './condition.js';
import { EventTally } from './event-tally.js';
import type { Outbox } from './outbox.js';
import { BATCH_BYTES, type Publisher } from './publisher.js';
import type { Checkpoint } from './source-state.js';

interface AssemblerParts {
  readonly outbox: Outbox;
  readonly publisher: Publisher;
  readonly condition: Condition;
  /** A transaction with more bytes of events than this is published in parts. */
  readonly limit: number;
}

/** Decides where the outbox is sealed: after each source transaction, and inside one only if it is too large to hold. */
export class TransactionAssembler {
  /** The last boundary. */
  position: unknown;
  /** Whether events have come since. */
  open: boolean;
  /** The offset after the last backfill request that has taken effect. */
  requests: number;
  readonly tally: EventTally;
  readonly #parts: AssemblerParts;
  /** They describe the log after the boundary, so a part of a transaction never carries them. */
  readonly #memos = new Map<string, string | null>();
  #split: boolean;

  constructor(parts: AssemblerParts, from: Checkpoint) {
    this.#parts = parts;
    this.position = from.position;
    this.requests = from.requests ?? 0;
    this.tally = new EventTally(from.partial);
    this.open = this.#split = this.tally.replaying;
  }

  get overfull(): boolean {
    const { outbox, limit } = this.#parts;
    return outbox.openBytes > (this.#split ? Math.min(limit, BATCH_BYTES) : limit);
  }

  memo(name: string, value: string | null): void {
    this.#memos.set(name, value);
  }

  /** One that comes before the replay has caught up is passed over: the counts are from the stored position. */
  boundary(position: unknown): void {
    if (this.tally.replaying) return;
    this.position = position;
    this.open = this.#split = false;
    this.tally.clear();
    this.seal();
  }

  seal(): void {
    const { outbox, condition } = this.#parts;
    const { position, requests } = this;
    if (this.open) {
      outbox.seal({ position, requests, partial: this.tally.published() });
    } else {
      outbox.seal({ position, requests }, this.#memos);
      if (this.#memos.size > 0) this.#memos.clear();
    }
    condition.notify();
  }

  /** Hands over what the outbox holds, unless that would split a transaction that fits, and waits for room. */
  async relieve(): Promise<void> {
    const { publisher } = this.#parts;
    if (!this.open) {
      this.seal();
      await publisher.room();
    } else if (this.overfull) {
      // A commit that ends in a part has no marks, so the whole transactions before it go in one of their own.
      await (this.#split ? publisher.room(1) : publisher.drain());
      this.#split = true;
      this.seal();
    }
  }
}
