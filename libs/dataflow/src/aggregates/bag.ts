import { boundedKey, type Key, type Value } from '#model';
import { decodeRow, encodeRow } from '../row-codec.js';
import { inKeyOrder } from '../sort-order.js';
import type { State } from '../state.js';

/** The whole key is there only if it was too long to be the entry's id. */
type Entry = readonly [value: Value, count: number, key: Key | null];

/** What `boundedKey` ends a long key with. */
const HASH_LENGTH = 32;

/** Counted values in the order of their keys, kept in state so that there may be any number of them. */
export class Bag {
  constructor(
    private readonly state: State,
    private readonly bucket: Key,
  ) {}

  /** Gives whether that was the key's first value to come, or its last to go. */
  change(key: Key, value: Value, by: 1 | -1): boolean {
    const id = boundedKey(key);
    const stored = this.state.get(this.bucket, id);
    const count = (stored ? entryOf(stored)[1] : 0) + by;
    this.state.set(
      this.bucket,
      id,
      count > 0 ? encodeRow([value, count, id === key ? null : key]) : undefined,
    );
    return !stored || count === 0;
  }

  /** NULL if there is none. */
  first(): Value {
    let first: Entry | undefined;
    for (const [id, bytes] of this.state.entries(this.bucket)) {
      if (first && !first[2]!.startsWith(id.slice(0, -HASH_LENGTH))) break;
      const entry = entryOf(bytes);
      if (entry[2] === null) return (first ?? entry)[0];
      if (!first || entry[2] < first[2]!) first = entry;
    }
    return first ? first[0] : null;
  }

  all(): Entry[] {
    const entries = Array.from(this.state.entries(this.bucket), ([id, bytes]) => {
      const entry = entryOf(bytes);
      return [entry[2] ?? id, entry] as const;
    });
    return inKeyOrder(entries);
  }
}

function entryOf(bytes: Buffer): Entry {
  return decodeRow(bytes) as Entry;
}
