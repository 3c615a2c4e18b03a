import { closeSync, openSync, readSync } from 'node:fs';
import type { Key } from '#model';
import { firstWhere } from '../first-where.js';
import { bucketOf, type Filter, filterIn, hasKey, type Segment, sizeOfEntry } from './segment-file.js';

/** Reading all entries at once is cheaper than a read for each this many bytes of them. */
const BYTES_PER_READ = 8192;
const FILTER_OVERHEAD_BYTES = 500;

/** Sorted keys, and their hashes. */
export interface Probe {
  readonly keys: readonly Key[];
  readonly hashes: Uint32Array;
}

/** Searches the segments of all tables, and keeps the filters that were used last, up to a number of bytes. */
export class SegmentSearch {
  readonly #filters = new Map<Segment, Filter>();
  #free: number;
  #scratch = Buffer.alloc(0);
  /** The segment whose entries are all in `#scratch`. */
  #loaded: Segment | undefined;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  /** Reports the row of each entry that has one of the keys. A file that is gone or cut short throws ENOENT. */
  run(segment: Segment, { keys, hashes }: Probe, found: (row: number) => void): void {
    const start = firstWhere(keys, (key) => key >= segment.min);
    const end = firstWhere(keys, (key) => key > segment.max);
    if (start === end) return;
    const filter = this.#filterOf(segment);
    const { firsts, offsets, tags } = filter;
    const candidates = tagged(filter, segment.bits, hashes, start, end);
    if (!candidates.length) return;

    withFile(segment, (file) => {
      const size = offsets.at(-1)!;
      if (this.#loaded !== segment && candidates.length * BYTES_PER_READ > size) {
        this.#read(file, segment.entriesAt, size);
        this.#loaded = segment;
      }
      const whole = this.#loaded === segment;
      for (const index of candidates) {
        const bucket = bucketOf(hashes[index]!, segment.bits);
        const tag = hashes[index]! & 0xffff;
        if (!whole)
          this.#read(file, segment.entriesAt + offsets[bucket]!, offsets[bucket + 1]! - offsets[bucket]!);
        const bytes = this.#scratch;
        for (
          let entry = firsts[bucket]!, at = whole ? offsets[bucket]! : 0;
          entry < firsts[bucket + 1]!;
          entry++
        ) {
          if (tags[entry] === tag && hasKey(bytes, at, keys[index]!)) found(bytes.readUInt32LE(at));
          at += sizeOfEntry(bytes, at);
        }
      }
    });
  }

  forget(segment: Segment): void {
    if (this.#filters.delete(segment)) this.#free += sizeOfFilter(segment);
  }

  #filterOf(segment: Segment): Filter {
    const filter = this.#filters.get(segment) ?? readFilter(segment);
    this.forget(segment);
    this.#free -= sizeOfFilter(segment);
    for (const oldest of this.#filters.keys()) {
      if (this.#free >= 0) break;
      this.forget(oldest);
    }
    this.#filters.set(segment, filter);
    return filter;
  }

  #read(file: number, position: number, size: number): void {
    this.#loaded = undefined;
    if (this.#scratch.length < size) this.#scratch = Buffer.allocUnsafeSlow(size);
    readFully(file, this.#scratch, size, position);
  }
}

/** The indexes, from `start` up to `end`, of the hashes that some entry may have. */
function tagged(
  { firsts, tags }: Filter,
  bits: number,
  hashes: Uint32Array,
  start: number,
  end: number,
): number[] {
  const indexes: number[] = [];
  for (let index = start; index < end; index++) {
    const bucket = bucketOf(hashes[index]!, bits);
    const tag = hashes[index]! & 0xffff;
    const last = firsts[bucket + 1]!;
    let entry = firsts[bucket]!;
    while (entry < last && tags[entry] !== tag) entry++;
    if (entry < last) indexes.push(index);
  }
  return indexes;
}

function sizeOfFilter({ filterAt, entriesAt }: Segment): number {
  return FILTER_OVERHEAD_BYTES + entriesAt - filterAt;
}

function readFilter(segment: Segment): Filter {
  const bytes = new Uint8Array(segment.entriesAt - segment.filterAt);
  withFile(segment, (file) => readFully(file, bytes, bytes.length, segment.filterAt));
  return filterIn(bytes.buffer, segment.count, segment.bits);
}

function withFile({ path }: Segment, use: (file: number) => void): void {
  const file = openSync(path, 'r');
  try {
    use(file);
  } finally {
    closeSync(file);
  }
}

function readFully(file: number, into: Uint8Array, size: number, position: number): void {
  if (readSync(file, into, 0, size, position) === size) return;
  throw Object.assign(new Error('a file of the key index has been cut short'), {
    code: 'ENOENT',
    syscall: 'read',
  });
}
