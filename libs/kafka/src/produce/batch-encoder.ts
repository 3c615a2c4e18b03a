import { crc32c } from '@node-rs/crc32';
import { ByteWriter, stop } from '#model';
import type { KafkaRecord, RecordBatch } from '../kafka.js';
import type { Identity } from '../wire/apis.js';

/** The most that a record's key, value and headers may take. Our topics are created to accept it. */
export const MAX_RECORD_BYTES = 16 * 1024 * 1024;

/** Below a broker's default limit, so that a topic which someone else created takes our batches too. */
const BATCH_BYTES = 900 * 1024;
const TRANSACTIONAL = 0x10;
const [LENGTH_AT, CRC_AT, LAST_DELTA_AT, COUNT_AT] = [8, 17, 23, 57];

export interface EncodedBatch {
  readonly bytes: Buffer;
  readonly count: number;
}

const batch = new ByteWriter(BATCH_BYTES);

/** Sequence numbers wrap at 2^31. */
export function advance(sequence: number, count: number): number {
  return (sequence + count) % 2 ** 31;
}

/** One partition's records as record batches of format 2, numbered from `sequence`. */
export function encodeBatches(
  { topic, records }: RecordBatch,
  producer: Identity,
  sequence: number,
): EncodedBatch[] {
  const encoded: EncodedBatch[] = [];
  let count = 0;
  batch.length = 0;
  records.forEach((record, index) => {
    const size = contentSize(record);
    if (size > MAX_RECORD_BYTES) {
      const message = `A record for ${topic} takes ${size} bytes, and the limit is ${MAX_RECORD_BYTES}.`;
      throw stop('kafka.record-too-large', message, 'Make the row smaller, or leave its largest column out.');
    }
    if (count > 0 && batch.length + size > BATCH_BYTES) {
      encoded.push(finish(count));
      count = 0;
    }
    if (count === 0) begin(producer, advance(sequence, index));
    append(record, size, count++);
  });
  if (count > 0) encoded.push(finish(count));
  return encoded;
}

function begin({ producerId, producerEpoch }: Identity, sequence: number): void {
  const now = BigInt(Date.now());
  batch.int64(0n); // base offset
  batch.int32(0); // length
  batch.int32(-1); // leader epoch
  batch.byte(2); // format
  batch.int32(0); // checksum
  batch.int16(TRANSACTIONAL);
  batch.int32(0); // last offset delta
  batch.int64(now);
  batch.int64(now);
  batch.int64(BigInt(producerId));
  batch.int16(producerEpoch);
  batch.int32(sequence);
  batch.int32(0); // record count
}

function append({ key, value, headers = [] }: KafkaRecord, size: number, offsetDelta: number): void {
  batch.varint(2 + varintSize(offsetDelta) + size);
  batch.int16(0); // attributes and timestamp delta
  batch.varint(offsetDelta);
  batch.sized(key);
  batch.sized(value);
  batch.varint(headers.length);
  for (const header of headers) {
    batch.text(header.key);
    batch.sized(header.value);
  }
}

function finish(count: number): EncodedBatch {
  const bytes = batch.take();
  bytes.writeInt32BE(bytes.length - LENGTH_AT - 4, LENGTH_AT);
  bytes.writeInt32BE(count - 1, LAST_DELTA_AT);
  bytes.writeInt32BE(count, COUNT_AT);
  bytes.writeUInt32BE(crc32c(bytes.subarray(CRC_AT + 4)), CRC_AT);
  return { bytes, count };
}

function contentSize({ key, value, headers = [] }: KafkaRecord): number {
  let size = fieldSize(key?.length) + fieldSize(value?.length) + varintSize(headers.length);
  for (const header of headers)
    size += fieldSize(Buffer.byteLength(header.key)) + fieldSize(header.value?.length);
  return size;
}

function fieldSize(length = 0): number {
  return varintSize(length) + length;
}

function varintSize(value: number): number {
  let size = 1;
  for (let rest = value * 2; rest > 127; rest = Math.floor(rest / 128)) size++;
  return size;
}
