import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from '@node-rs/crc32';
import { ByteReader, ByteWriter, type Key, partitionOf } from '#model';

/*
 * A segment gives the row numbers of the keys in a run of one data file's rows. It is a hash table that never changes:
 *
 *   header     version, checksum of the rest, count of keys, bits of a bucket's number, least and greatest key
 *   directory  for each bucket, its first entry; then for each bucket, where that entry is among the entries
 *   tags       16 more bits of each entry's hash
 *   entries    row number within the run, length of the key, key
 *
 * Directory and tags take under three bytes a key and stay in memory. Entries are read only where a tag matches.
 */

const VERSION = 1;
const KEYS_PER_BUCKET = 16;
const ENTRY_HEAD = 6;
/** Reading all entries at once is cheaper than a read for each this many bytes of them. */
const BYTES_PER_READ = 4096;

export interface Segment {
  readonly path: string;
  readonly count: number;
  readonly bits: number;
  readonly min: Key;
  readonly max: Key;
  readonly filterAt: number;
  readonly entriesAt: number;
}

export interface Filter {
  readonly firsts: Uint32Array;
  readonly offsets: Uint32Array;
  readonly tags: Uint16Array;
}

export function hashOf(key: Key): number {
  return partitionOf(key, 2 ** 32);
}

function bucketOf(hash: number, bits: number): number {
  return hash >>> (32 - bits);
}

function filterSize(count: number, bits: number): number {
  return 8 * (2 ** bits + 1) + 2 * count;
}

function filterIn(memory: ArrayBuffer, count: number, bits: number): Filter {
  const slots = 2 ** bits + 1;
  return {
    firsts: new Uint32Array(memory, 0, slots),
    offsets: new Uint32Array(memory, 4 * slots, slots),
    tags: new Uint16Array(memory, 8 * slots, count),
  };
}

/** `keys` are in the order of their rows, at least one, each under 65,536 characters. */
export function encodeSegment(keys: readonly Key[]): Buffer {
  const bits = Math.max(1, Math.ceil(Math.log2(keys.length / KEYS_PER_BUCKET)));
  const memory = new ArrayBuffer(filterSize(keys.length, bits));
  const { firsts, offsets, tags } = filterIn(memory, keys.length, bits);
  const hashes = new Uint32Array(keys.length);
  let [min, max] = [keys[0]!, keys[0]!];
  keys.forEach((key, row) => {
    const next = bucketOf((hashes[row] = hashOf(key)), bits) + 1;
    firsts[next]!++;
    offsets[next]! += ENTRY_HEAD + key.length;
    if (key > max) max = key;
    else if (key < min) min = key;
  });
  for (let bucket = 1; bucket < firsts.length; bucket++) {
    firsts[bucket]! += firsts[bucket - 1]!;
    offsets[bucket]! += offsets[bucket - 1]!;
  }

  const entries = Buffer.allocUnsafe(offsets.at(-1)!);
  const [nextEntry, nextByte] = [firsts.slice(), offsets.slice()];
  keys.forEach((key, row) => {
    const bucket = bucketOf(hashes[row]!, bits);
    tags[nextEntry[bucket]!++] = hashes[row]!;
    let at = entries.writeUInt16LE(key.length, entries.writeUInt32LE(row, nextByte[bucket]));
    for (let index = 0; index < key.length; index++) entries[at++] = key.charCodeAt(index);
    nextByte[bucket] = at;
  });

  const header = new ByteWriter();
  for (const word of [VERSION, 0, keys.length, bits]) header.int32(word);
  for (const bound of [min, max]) header.latin1(bound);
  const bytes = Buffer.concat([header.take(), new Uint8Array(memory), entries]);
  bytes.writeUInt32BE(crc32(bytes.subarray(8)), 4);
  return bytes;
}

/** Undefined for another version, and for what a crash has left of a file. */
export function decodeSegment(path: string, bytes: Buffer): Segment | undefined {
  if (bytes.length < 16 || bytes.readInt32BE(0) !== VERSION) return undefined;
  if (bytes.readUInt32BE(4) !== crc32(bytes.subarray(8))) return undefined;
  const header = new ByteReader(bytes, 8);
  const [count, bits, min, max] = [header.int32(), header.int32(), header.latin1(), header.latin1()];
  return {
    path,
    count,
    bits,
    min,
    max,
    filterAt: header.offset,
    entriesAt: header.offset + filterSize(count, bits),
  };
}

export function readFilter({ path, count, bits, filterAt, entriesAt }: Segment): Filter {
  return filterIn(withFile(path, (read) => read(filterAt, entriesAt)).buffer as ArrayBuffer, count, bits);
}

/** Reports the row of each entry whose key is one of `keys`, from index `start` up to `end`. */
export function search(
  segment: Segment,
  { firsts, offsets, tags }: Filter,
  probe: {
    readonly keys: readonly Key[];
    readonly hashes: Uint32Array;
    readonly start: number;
    readonly end: number;
  },
  found: (row: number) => void,
): void {
  const { keys, hashes } = probe;
  const candidates: number[] = [];
  for (let index = probe.start; index < probe.end; index++) {
    const [bucket, tag] = [bucketOf(hashes[index]!, segment.bits), hashes[index]! & 0xffff];
    let entry = firsts[bucket]!;
    const end = firsts[bucket + 1]!;
    while (entry < end && tags[entry] !== tag) entry++;
    if (entry < end) candidates.push(index);
  }
  if (!candidates.length) return;

  withFile(segment.path, (read) => {
    const [base, size] = [segment.entriesAt, offsets.at(-1)!];
    const all = candidates.length * BYTES_PER_READ > size ? read(base, base + size) : undefined;
    for (const index of candidates) {
      const bucket = bucketOf(hashes[index]!, segment.bits);
      const bytes = all ?? read(base + offsets[bucket]!, base + offsets[bucket + 1]!);
      let at = all ? offsets[bucket]! : 0;
      for (let entry = firsts[bucket]!; entry < firsts[bucket + 1]!; entry++) {
        const length = bytes[at + 4]! | (bytes[at + 5]! << 8);
        const tagged = tags[entry] === (hashes[index]! & 0xffff);
        if (tagged && isKeyAt(bytes, at + ENTRY_HEAD, length, keys[index]!)) found(bytes.readUInt32LE(at));
        at += ENTRY_HEAD + length;
      }
    }
  });
}

function isKeyAt(bytes: Buffer, at: number, length: number, key: Key): boolean {
  if (length !== key.length) return false;
  for (let index = 0; index < length; index++) if (bytes[at + index] !== key.charCodeAt(index)) return false;
  return true;
}

function withFile<T>(path: string, use: (read: (start: number, end: number) => Buffer) => T): T {
  const file = openSync(path, 'r');
  try {
    return use((start, end) => {
      const bytes = Buffer.allocUnsafeSlow(end - start);
      if (readSync(file, bytes, 0, bytes.length, start) === bytes.length) return bytes;
      throw Object.assign(new Error(`${path} has been cut short`), { code: 'ENOENT', syscall: 'read' });
    });
  } finally {
    closeSync(file);
  }
}
