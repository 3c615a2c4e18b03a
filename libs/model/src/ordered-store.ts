import type { Key } from './key-encoding.js';

export type StoreEntry = readonly [key: Key, value: Buffer];

export interface KeyRange {
  readonly prefix: Key;
  /** Start past this key, which has the prefix. */
  readonly after?: Key | undefined;
  readonly descending?: boolean;
}

/** Keys in order, as operators read them. */
export interface OrderedStore {
  get(key: Key): Buffer | undefined;
  /** Lazy: finish or leave the iteration before the next `await` or write. */
  range(range: KeyRange): Iterable<StoreEntry>;
}
