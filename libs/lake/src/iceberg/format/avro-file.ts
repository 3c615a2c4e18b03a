// Avro's container is framed here, because avsc's own drops the field ids from the schema once longs are bigints.

import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import avro from 'avsc';
import { ByteReader, ByteWriter } from '#model';
import { ByteCache } from './byte-cache.js';

export type AvroType = string | readonly AvroType[] | AvroObject;

interface AvroObject {
  readonly type: AvroType;
  readonly fields?: readonly AvroField[];
  readonly items?: AvroType;
  readonly [attribute: string]: unknown;
}

export interface AvroField {
  readonly name: string;
  readonly type: AvroType;
  readonly 'field-id'?: number;
  readonly default?: null;
}

/** A record's values by field id, since engines name the same field differently. Longs are bigints. */
export type AvroRecord = Readonly<Record<`_${number}`, unknown>>;

const require = createRequire(import.meta.url);
const MAGIC = Buffer.from('Obj\x01', 'latin1');
const SYNC_BYTES = 16;

const long = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer(value: bigint) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigInt64LE(value);
    return bytes;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint',
  compare: (a: bigint, b: bigint) => Number(a - b),
});

const codecs = new ByteCache<avro.Type>(2 ** 19);

export function encodeAvroFile(
  schema: AvroType,
  header: Record<string, string>,
  records: readonly AvroRecord[],
): Buffer {
  const schemaText = JSON.stringify(schema);
  const codec = codecOf(schemaText);
  const entries = Object.entries({ ...header, 'avro.schema': schemaText, 'avro.codec': 'deflate' });
  const sync = randomBytes(SYNC_BYTES);
  const out = new ByteWriter(8192);
  out.bytes(MAGIC);
  out.varint(entries.length);
  for (const text of entries.flat()) out.text(text);
  out.varint(0);
  out.bytes(sync);
  if (records.length > 0) {
    out.varint(records.length);
    out.sized(deflateRawSync(Buffer.concat(records.map((record) => codec.toBuffer(record)))));
    out.bytes(sync);
  }
  return out.take();
}

export function decodeAvroFile(bytes: Buffer): AvroRecord[] {
  const file = new ByteReader(bytes);
  if (!file.bytes(MAGIC.length).equals(MAGIC)) throw new RangeError('It is not an Avro file.');
  const header = new Map<string, string>();
  for (let count = file.varint(); count !== 0; count = file.varint()) {
    if (count < 0) file.varint();
    for (let left = Math.abs(count); left > 0; left--) header.set(file.text(), file.text());
  }
  const sync = file.bytes(SYNC_BYTES);
  const codec = codecOf(header.get('avro.schema') ?? '');
  const records: AvroRecord[] = [];
  while (file.remaining > 0) {
    const count = file.varint();
    const block = decompress(header.get('avro.codec') ?? 'null', file.bytes(file.varint()));
    if (!file.bytes(SYNC_BYTES).equals(sync)) throw new RangeError('A block does not end with the marker.');
    for (let index = 0, offset = 0; index < count; index++) {
      const decoded = codec.decode(block, offset);
      if (decoded.offset < 0) throw new RangeError('A block ends early.');
      records.push(decoded.value as AvroRecord);
      offset = decoded.offset;
    }
  }
  return records;
}

function decompress(codec: string, block: Buffer): Buffer {
  switch (codec) {
    case 'null':
      return block;
    case 'deflate':
      return inflateRawSync(block);
    case 'snappy':
      // A checksum follows the data.
      return (require('snappy') as typeof import('snappy')).uncompressSync(block.subarray(0, -4)) as Buffer;
    case 'zstandard':
      return Buffer.from((require('fzstd') as typeof import('fzstd')).decompress(block));
    default:
      throw new RangeError(`Its compression, ${codec}, is not supported.`);
  }
}

function codecOf(schemaText: string): avro.Type {
  let codec = codecs.get(schemaText);
  if (!codec) {
    const schema = namedByIds(JSON.parse(schemaText) as AvroType) as avro.Schema;
    codec = avro.Type.forSchema(schema, { registry: { long }, wrapUnions: false });
    codecs.set(schemaText, codec, schemaText.length);
  }
  return codec;
}

function namedByIds(type: AvroType): AvroType {
  if (typeof type === 'string') return type;
  if (!('type' in type)) return type.map(namedByIds);
  if (type.items) return { type: 'array', items: namedByIds(type.items) };
  // avsc takes our long only where the type is a bare name.
  if (!type.fields) return type.type === 'long' ? 'long' : type;
  const fields = type.fields.map((field) => ({
    name: field['field-id'] === undefined ? field.name : `_${field['field-id']}`,
    type: namedByIds(field.type),
  }));
  return { ...type, fields };
}
