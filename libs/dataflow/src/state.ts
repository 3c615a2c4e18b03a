import type { Key, OrderedStore, StoreEntry } from '#model';

interface Write {
  readonly stored: Buffer | undefined;
  value: Buffer | undefined;
}

interface Bucket {
  readonly writes: Map<Key, Write>;
  /** How many of the writes hold a value. */
  live: number;
  /** The greatest stored entry that had no write when last looked for; null if there was none. */
  top?: StoreEntry | null;
}

const ENTRY_BYTES = 64;

/**
 * Operators' state: buckets of values by id, each stored under `bucket + id`, so no bucket's name may be a prefix of
 * another's. Writes stay in memory, over the store, until they have been committed in Kafka.
 */
export class State {
  #buckets = new Map<Key, Bucket>();
  /** About what the writes take. */
  bytes = 0;

  constructor(private readonly store: OrderedStore) {}

  get(bucket: Key, id: Key): Buffer | undefined {
    const write = this.#buckets.get(bucket)?.writes.get(id);
    return write ? write.value : this.store.get(bucket + id);
  }

  /** Undefined removes. Gives the value before. */
  set(name: Key, id: Key, value: Buffer | undefined): Buffer | undefined {
    const bucket = this.#bucket(name);
    let write = bucket.writes.get(id);
    if (write?.value) bucket.live--;
    if (!write) {
      const stored = this.store.get(name + id);
      bucket.writes.set(id, (write = { stored, value: stored }));
      this.bytes += stored?.length ?? 0;
    }
    const before = write.value;
    write.value = value;
    if (value) bucket.live++;
    this.bytes += ENTRY_BYTES + name.length + id.length + (value?.length ?? 0);
    return before;
  }

  /** Ids and values in order. Writes made meanwhile must be to ids already passed. */
  *entries(name: Key, after?: Key): Iterable<StoreEntry> {
    const bucket = this.#buckets.get(name);
    const written = bucket?.live
      ? liveWrites(bucket).filter(([id]) => after === undefined || id > after)
      : [];
    written.sort(([a], [b]) => (a < b ? 1 : -1));
    for (const [key, value] of this.store.range({
      prefix: name,
      after: after === undefined ? after : name + after,
    })) {
      const id = key.slice(name.length);
      while (written.length > 0 && written.at(-1)![0] < id) yield written.pop()!;
      if (!bucket?.writes.has(id)) yield [id, value];
    }
    yield* written.reverse();
  }

  isEmpty(name: Key): boolean {
    const bucket = this.#bucket(name);
    return bucket.live === 0 && !this.#top(name, bucket);
  }

  /** The value with the greatest id. */
  last(name: Key): Buffer | undefined {
    const bucket = this.#bucket(name);
    let last = this.#top(name, bucket);
    for (const entry of liveWrites(bucket)) if (!last || entry[0] > last[0]) last = entry;
    return last?.[1];
  }

  /** The net changes, with null for a removal. The store must take them before this state is used again. */
  drain(): [Key, Buffer | null][] {
    const changes: [Key, Buffer | null][] = [];
    for (const [name, { writes }] of this.#buckets) {
      for (const [id, { stored, value }] of writes)
        if (!sameBytes(stored, value)) changes.push([name + id, value ?? null]);
    }
    this.#buckets = new Map();
    this.bytes = 0;
    return changes;
  }

  #bucket(name: Key): Bucket {
    let bucket = this.#buckets.get(name);
    if (!bucket) this.#buckets.set(name, (bucket = { writes: new Map(), live: 0 }));
    return bucket;
  }

  /** Goes on from the last answer, so that emptying a large bucket passes each entry once. */
  #top(name: Key, bucket: Bucket): StoreEntry | null {
    if (bucket.top === null || (bucket.top && !bucket.writes.has(bucket.top[0]))) return bucket.top;
    const after = bucket.top && name + bucket.top[0];
    for (const [key, value] of this.store.range({ prefix: name, after, descending: true })) {
      const id = key.slice(name.length);
      if (bucket.writes.has(id)) continue;
      this.bytes += value.length;
      return (bucket.top = [id, value]);
    }
    return (bucket.top = null);
  }
}

export function sameBytes(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

/** Appends a number in two characters. A stage's buckets start with one letter for their use, and the stage's port. */
export function numbered(name: Key, number: number): Key {
  return name + String.fromCharCode(number >> 8, number & 255);
}

function liveWrites({ writes }: Bucket): StoreEntry[] {
  const live: StoreEntry[] = [];
  for (const [id, { value }] of writes) if (value) live.push([id, value]);
  return live;
}
