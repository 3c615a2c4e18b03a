import { randomBytes } from 'node:crypto';
import { open as openFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { open, type RootDatabase } from 'lmdb';
import {
  type Key,
  type KeyRange,
  messageOf,
  type OrderedStore,
  outage,
  type StoreEntry,
  TailraceError,
} from '#model';
import { type Claim, claimDirectory } from './store-directory.js';

/** Users' keys get the first byte, so that ours sort apart from them. */
const DATA = 'd';
const TOKEN = Buffer.from('t');
/** Address space, not memory or disk. The map grows past it when it must. */
const MAP_BYTES = 2 ** 34;

/**
 * An ordered map on local disk, for what Kafka can rebuild: after any crash it holds the result of some whole `write`,
 * or nothing. Keys are at most 1,900 characters, each below 256.
 */
export class LocalStore implements OrderedStore {
  readonly #claim: Claim;
  #db: RootDatabase<Buffer, Buffer>;
  readonly #token = randomBytes(16);

  private constructor(claim: Claim) {
    this.#claim = claim;
    this.#db = openMap(claim.path);
    this.#db.putSync(TOKEN, this.#token);
  }

  /** Each open store has files of its own under `directory`, and finds those of an earlier one if they are free. */
  static open(directory: string): LocalStore {
    let claim: Claim | undefined;
    try {
      claim = claimDirectory(directory);
      return new LocalStore(claim);
    } catch (error) {
      claim?.release();
      throw diskError(directory, error);
    }
  }

  /** An empty store, to be ended with `discard`. */
  static scratch(directory: string): LocalStore {
    const store = LocalStore.open(directory);
    store.clear();
    return store;
  }

  get(key: Key): Buffer | undefined {
    return this.#db.getBinary(stored(key));
  }

  *range({ prefix, after, descending = false }: KeyRange): Iterable<StoreEntry> {
    const [low, high] = [stored(prefix), successor(stored(prefix))];
    const start = after === undefined ? (descending ? high : low) : stored(after);
    const exclusiveStart = descending || after !== undefined;
    const bounds = descending ? { end: low, inclusiveEnd: true } : { end: high };
    for (const { key, value } of this.#db.getRange({
      start,
      exclusiveStart,
      reverse: descending,
      ...bounds,
    })) {
      yield [key.toString('latin1', DATA.length), value];
    }
  }

  /** All or nothing. Null deletes. */
  write(entries: Iterable<readonly [Key, Buffer | null]>): void {
    this.#transact(() => {
      for (const [key, value] of entries) {
        if (value) this.#db.putSync(stored(key), value);
        else this.#db.removeSync(stored(key));
      }
    });
  }

  clear(): void {
    this.#transact(() => {
      this.#db.clearSync();
      this.#db.putSync(TOKEN, this.#token);
    });
  }

  /** Pages that were read count as the process's memory until this lets them go. No other call may overlap it. */
  async unmap(): Promise<void> {
    await this.#db.close();
    try {
      this.#db = openMap(this.#claim.path);
    } catch (error) {
      throw diskError(this.#claim.path, error);
    }
  }

  async close(): Promise<void> {
    await this.#db.close();
    // The files may have been deleted, and then there is nothing to flush.
    const file = await openFile(join(this.#claim.path, 'data.mdb'), 'r+').catch(() => undefined);
    await file?.sync();
    await file?.close();
    this.#claim.release();
  }

  /** Closes the store and removes its files. */
  async discard(): Promise<void> {
    await this.#db.close();
    await rm(this.#claim.path, { recursive: true, force: true });
    this.#claim.release();
  }

  /** The token catches a second owner that the claim cannot see, as in another container. */
  #transact(writes: () => void): void {
    try {
      this.#db.transactionSync(() => {
        if (!this.#db.getBinary(TOKEN)?.equals(this.#token)) throw new Error('another process has opened it');
        writes();
      });
    } catch (error) {
      throw error instanceof TailraceError ? error : diskError(this.#claim.path, error);
    }
  }
}

function openMap(path: string): RootDatabase<Buffer, Buffer> {
  return open({
    path,
    noSubdir: false,
    encoding: 'binary',
    keyEncoding: 'binary',
    noSync: true,
    overlappingSync: false,
    mapSize: MAP_BYTES,
  });
}

function stored(key: Key): Buffer {
  return Buffer.from(DATA + key, 'latin1');
}

/** The least key above all that start with `prefix`. */
function successor(prefix: Buffer): Buffer {
  const next = Buffer.from(prefix.subarray(0, prefix.findLastIndex((byte) => byte < 255) + 1));
  next[next.length - 1]!++;
  return next;
}

function diskError(path: string, cause: unknown): TailraceError {
  return outage(
    'state.disk',
    `Cannot use the local state in ${path}: ${messageOf(cause)}.`,
    'Give TAILRACE_HOME free space and write access. The folder is a cache, and may be deleted.',
    cause,
  );
}
