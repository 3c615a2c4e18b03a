import type { Key, Row } from '#model';
import type { Holder, Limits } from '../limits.js';
import type { Columns, Draft } from '../table-format.js';
import { GROUP_BYTES, GROUP_ROWS, rowSize } from '../types/row-size.js';

const ENTRY_BYTES = 80;

/** The latest state of each key that is not yet in the draft. Any table's write may make it spill. */
export class RowBuffer implements Holder {
  readonly #limits: Limits;
  #draft: Draft;
  #columns: Columns;
  #changes = new Map<Key, Row | null>();
  #bytes = 0;
  #failure: { readonly error: unknown } | undefined;

  constructor(limits: Limits, draft: Draft, columns: Columns) {
    this.#limits = limits;
    this.#draft = draft;
    this.#columns = columns;
  }

  put(key: Key, row: Row | null): void {
    const count = this.#changes.size;
    // A row that replaces a long one or is long itself still counts, so the estimate errs only upwards.
    const size = ENTRY_BYTES + key.length + (row ? rowSize(row) : 0);
    if (this.#changes.set(key, row).size > count || size > GROUP_BYTES / GROUP_ROWS) this.#bytes += size;
    if (count + 1 >= GROUP_ROWS || this.#bytes >= GROUP_BYTES) this.#write(false);
  }

  /** Call after a run of `put`. It throws what a spill has met. */
  settle(): void {
    this.#report();
    this.#limits.rows.enforce();
    if (this.#failure) throw this.#failure.error;
  }

  spill(): void {
    this.#write(this.#draft.held > this.#bytes);
  }

  /** Leaves everything in finished files. It throws what a spill has met. */
  drain(): void {
    this.#write(true);
    if (this.#failure) throw this.#failure.error;
  }

  /** Call only when drained. */
  redirect(draft: Draft, columns: Columns): void {
    this.#draft = draft;
    this.#columns = columns;
  }

  close(): void {
    this.#limits.rows.report(this, 0);
  }

  #write(finish: boolean): void {
    try {
      if (this.#changes.size && !this.#failure) this.#draft.add(this.#columns, this.#changes);
      if (finish && !this.#failure) this.#draft.release();
    } catch (error) {
      this.#failure = { error };
    }
    this.#changes = new Map();
    this.#bytes = 0;
    this.#report();
  }

  #report(): void {
    this.#limits.rows.report(this, this.#failure ? 0 : this.#bytes + this.#draft.held);
  }
}
