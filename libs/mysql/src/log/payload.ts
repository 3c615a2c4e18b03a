import { Decompress } from 'fzstd';
import { ByteReader } from '#model';
import { type BinlogEvent, frame, HEADER_BYTES, packedInteger, unreadableLog } from './events.js';

const FIELD = { end: 0, compression: 2 } as const;
const ZSTD = 0;
const NONE = 255;
/** Small, because a few bytes can stand for a block of 128 KiB. */
const STEP_BYTES = 1024;

/** The events of one of MySQL 8's compressed transactions, inflated as they are needed. */
export function* unpackPayload({ body, offset }: BinlogEvent): Generator<BinlogEvent> {
  const reader = new ByteReader(body);
  let compression = NONE;
  for (let field; (field = packedInteger(reader)) !== FIELD.end;) {
    const value = reader.bytes(packedInteger(reader));
    if (field === FIELD.compression) compression = packedInteger(new ByteReader(value));
  }
  if (compression !== ZSTD && compression !== NONE)
    throw unreadableLog(`has a transaction in the unknown compression ${compression}`);

  let parts: Uint8Array[] = [];
  let held = 0;
  let needed = HEADER_BYTES;
  const hold = (part: Uint8Array): void => {
    parts.push(part.slice());
    held += part.length;
  };
  const zstd = new Decompress(hold);
  while (reader.remaining) {
    const step = reader.bytes(Math.min(STEP_BYTES, reader.remaining));
    if (compression === ZSTD) zstd.push(step, !reader.remaining);
    else hold(step);
    if (held < needed) continue;
    let rest = Buffer.concat(parts);
    while (rest.length >= (needed = rest.length < HEADER_BYTES ? HEADER_BYTES : rest.readUInt32LE(9))) {
      yield frame(rest.subarray(0, needed), offset, 0);
      rest = rest.subarray(needed);
    }
    [parts, held] = [[rest], rest.length];
  }
  if (held) throw unreadableLog('has a compressed transaction that ends early');
}
