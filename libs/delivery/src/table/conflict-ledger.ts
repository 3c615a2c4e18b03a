import type { Key, Row } from '#model';
import type { TopicChange } from './sink-batches.js';

const MOST_BYTES = 16 * 2 ** 20;
const ENTRY_BYTES = 200;
/** How long a task's last owner may go on writing records that are newer than ours. */
const OVERLAP_MILLIS = 10_000;

interface Conflict {
  readonly key: Row;
  readonly offset: number;
  readonly since: number;
  /** The record that the store's version came from, if there is one, lies before this offset. */
  horizon: number;
}

/**
 * Tells a replay from a frozen row, for one partition.
 *
 * When the store refuses a change for holding a higher version, that version came either from a later record of the
 * same key, which the store will accept when we reach it, or from elsewhere. So a conflict stays open, and holds back
 * the offset, until a change of its key is accepted. One that is still open where the partition ended at the time of
 * the refusal has no such record.
 */
export class ConflictLedger {
  /** In the order of their offsets. */
  readonly #open = new Map<Key, Conflict>();
  readonly #mostBytes: number;
  #bytes = 0;
  /** The first conflict that there was no room to track. */
  #untracked: number | undefined;

  constructor(mostBytes = MOST_BYTES) {
    this.#mostBytes = mostBytes;
  }

  accepted({ encodedKey }: TopicChange): void {
    if (this.#open.size && this.#open.delete(encodedKey)) this.#bytes -= sizeOf(encodedKey);
  }

  /** `end` is the partition's end, read after the refusal. Calls come in the order of the changes' offsets. */
  superseded({ key, encodedKey, offset }: TopicChange, end: number, now = Date.now()): void {
    const known = this.#open.get(encodedKey);
    if (known) {
      if (now - known.since < OVERLAP_MILLIS) known.horizon = end;
    } else if (this.#untracked !== undefined || this.#bytes >= this.#mostBytes) {
      this.#untracked ??= offset;
    } else {
      this.#open.set(encodedKey, { key, offset, since: now, horizon: end });
      this.#bytes += sizeOf(encodedKey);
    }
  }

  /** How far the partition counts as delivered, when all before `written` was sent to the store. */
  settled(written: number): number {
    return this.#oldest()?.offset ?? this.#untracked ?? written;
  }

  /** The key of a row that the partition cannot change. */
  frozen(written: number): Row | undefined {
    const oldest = this.#oldest();
    return oldest && written >= oldest.horizon ? oldest.key : undefined;
  }

  /** Whether to read again from `settled`, now that there is room for the conflicts that were not tracked. */
  get needsReread(): boolean {
    return this.#untracked !== undefined && !this.#open.size;
  }

  #oldest(): Conflict | undefined {
    return this.#open.values().next().value;
  }
}

function sizeOf(key: Key): number {
  return ENTRY_BYTES + 2 * key.length;
}
