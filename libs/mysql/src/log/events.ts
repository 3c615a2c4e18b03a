import { inflateSync } from 'node:zlib';
import { START_OVER } from '#capture';
import { ByteReader, stop, type TailraceError } from '#model';
import { littleEndian, uint64 } from '../values/converter.js';

export const EVENT = {
  query: 2,
  rotate: 4,
  format: 15,
  xid: 16,
  executeLoad: 18,
  tableMap: 19,
  incident: 26,
  heartbeat: 27,
  gtid: 33,
  anonymousGtid: 34,
  previousGtids: 35,
  xaPrepare: 38,
  partialUpdate: 39,
  payload: 40,
  heartbeatV2: 41,
  taggedGtid: 42,
  mariadbGtid: 162,
  gtidList: 163,
  startEncryption: 164,
  compressedQuery: 165,
} as const;

export const HEADER_BYTES = 19;

export interface BinlogEvent {
  readonly type: number;
  /** In seconds. */
  readonly time: number;
  readonly serverId: number;
  /** Whether the server says that a reader who does not know the type may pass over it. */
  readonly ignorable: boolean;
  /** Where it starts in its file. */
  readonly offset: number;
  /** Without header and checksum. */
  readonly body: Buffer;
}

export function frame(raw: Buffer, offset: number, checksumBytes: number): BinlogEvent {
  return {
    type: raw[4]!,
    time: raw.readUInt32LE(0),
    serverId: raw.readUInt32LE(5),
    ignorable: (raw[17]! & 0x80) !== 0,
    offset,
    body: raw.subarray(HEADER_BYTES, raw.length - checksumBytes),
  };
}

export function packedInteger(reader: ByteReader): number {
  const first = reader.byte();
  if (first < 252) return first;
  return first === 254 ? Number(uint64(reader)) : littleEndian(reader, first - 250);
}

/** MariaDB's `log_bin_compress`: a byte that holds the width of a length, that length, and zlib's stream. */
export function inflate(data: Buffer): Buffer {
  return inflateSync(data.subarray(1 + (data[0]! & 7)));
}

export function unreadableLog(problem: string, cause?: unknown): TailraceError {
  return stop(
    'mysql.unreadable-log',
    `The binlog ${problem}.`,
    `Reading on could miss changes. ${START_OVER}`,
    cause,
  );
}
