// A manifest's entries to and from Avro records. avro-schemas.ts names the field ids.

import type { AvroRecord } from './avro-file.js';
import { decimalBytes } from './avro-schemas.js';
import { decodeBound, twosComplement } from './bounds.js';
import type { LiveFile } from './content-file.js';
import type { Manifest } from './manifest-list.js';
import type { PartitionSpec } from './metadata.js';
import { decimalOf, type Literal, type PrimitiveType } from './schema.js';

const STATUSES = ['existing', 'added', 'deleted'] as const;
const CONTENTS = ['data', 'position-deletes', 'equality-deletes'] as const;

export interface Entry {
  readonly status: (typeof STATUSES)[number];
  /** In a deleted entry, `snapshotId` is the snapshot that removed the file. */
  readonly file: LiveFile;
}

export interface Partitioning {
  readonly spec: PartitionSpec;
  readonly types: readonly PrimitiveType[];
}

export function decodeEntry(record: AvroRecord, manifest: Manifest, { spec, types }: Partitioning): Entry {
  const status = STATUSES[record._0 as number];
  const file = record._2 as AvroRecord;
  const content = CONTENTS[(file._134 ?? 0) as number];
  if (!status || !content) throw new RangeError('An entry has an unknown status or content.');
  const inherited = status === 'added' || manifest.sequenceNumber === 0 ? manifest.sequenceNumber : undefined;
  const sequenceNumber = optionalNumber(record._3) ?? inherited;
  if (sequenceNumber === undefined && status === 'existing')
    throw new RangeError('An entry has no sequence number.');
  const partition = file._102 as AvroRecord;
  const asBytes = (value: unknown): Uint8Array => value as Uint8Array;
  return {
    status,
    file: {
      content,
      location: file._100 as string,
      format: (file._101 as string).toUpperCase(),
      specId: manifest.specId,
      partition: spec.fields.map(({ 'field-id': id, name }, index) => {
        if (!(`_${id}` in partition)) throw new RangeError(`An entry lacks the partition field ${name}.`);
        return literalOf(types[index]!, partition[`_${id}`]);
      }),
      recordCount: Number(file._103),
      size: Number(file._104),
      columnSizes: decodeMap(file._108, 117, Number),
      valueCounts: decodeMap(file._109, 119, Number),
      nullCounts: decodeMap(file._110, 121, Number),
      nanCounts: decodeMap(file._137, 138, Number),
      lowerBounds: decodeMap(file._125, 126, asBytes),
      upperBounds: decodeMap(file._128, 129, asBytes),
      keyMetadata: (file._131 ?? undefined) as Uint8Array | undefined,
      splitOffsets: (file._132 as bigint[] | null)?.map(Number),
      equalityIds: (file._135 as number[] | null)?.map(Number),
      sortOrderId: optionalNumber(file._140),
      referencedDataFile: (file._143 ?? undefined) as string | undefined,
      sequenceNumber: sequenceNumber ?? manifest.sequenceNumber,
      fileSequenceNumber: optionalNumber(record._4) ?? inherited,
      snapshotId: (record._1 ?? manifest.snapshotId) as bigint,
    },
  };
}

/** A manifest is written for one attempt at one commit, so its entries leave nothing to inherit. */
export function encodeEntry({ status, file }: Entry, { spec, types }: Partitioning): AvroRecord {
  if (file.partition.length !== types.length)
    throw new RangeError(`${file.location} does not fit its partition spec.`);
  const partition = spec.fields.map(({ 'field-id': id }, index) => [
    `_${id}`,
    avroValueOf(types[index]!, file.partition[index] ?? null),
  ]);
  const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes);
  return {
    _0: STATUSES.indexOf(status),
    _1: file.snapshotId,
    _3: BigInt(file.sequenceNumber),
    _4: file.fileSequenceNumber === undefined ? null : BigInt(file.fileSequenceNumber),
    _2: {
      _134: CONTENTS.indexOf(file.content),
      _100: file.location,
      _101: file.format,
      _102: Object.fromEntries(partition) as AvroRecord,
      _103: BigInt(file.recordCount),
      _104: BigInt(file.size),
      _108: encodeMap(file.columnSizes, 117, BigInt),
      _109: encodeMap(file.valueCounts, 119, BigInt),
      _110: encodeMap(file.nullCounts, 121, BigInt),
      _137: encodeMap(file.nanCounts, 138, BigInt),
      _125: encodeMap(file.lowerBounds, 126, asBuffer),
      _128: encodeMap(file.upperBounds, 129, asBuffer),
      _131: file.keyMetadata ? asBuffer(file.keyMetadata) : null,
      _132: file.splitOffsets?.map(BigInt) ?? null,
      _135: file.equalityIds ?? null,
      _140: file.sortOrderId ?? null,
      _143: file.referencedDataFile ?? null,
    },
  };
}

function optionalNumber(value: unknown): number | undefined {
  return value === undefined || value === null ? undefined : Number(value);
}

function decodeMap<T>(
  pairs: unknown,
  keyId: number,
  convert: (value: unknown) => T,
): Map<number, T> | undefined {
  if (!pairs) return undefined;
  const [key, value] = [`_${keyId}`, `_${keyId + 1}`] as const;
  return new Map((pairs as AvroRecord[]).map((pair) => [pair[key] as number, convert(pair[value])]));
}

function encodeMap<T>(
  map: ReadonlyMap<number, T> | undefined,
  keyId: number,
  convert: (value: T) => unknown,
): AvroRecord[] | null {
  const [key, value] = [`_${keyId}`, `_${keyId + 1}`];
  return map ? Array.from(map, ([id, held]) => ({ [key]: id, [value]: convert(held) })) : null;
}

/** The value may have been written before its column was widened. */
function literalOf(type: PrimitiveType, value: unknown): Literal | null {
  if (value === null) return null;
  if (type === 'long') return BigInt(value as number | bigint);
  if (type === 'uuid' && typeof value === 'string') return Buffer.from(value.replaceAll('-', ''), 'hex');
  return decimalOf(type) ? decodeBound(type, value as Uint8Array) : (value as Literal);
}

function avroValueOf(type: PrimitiveType, value: Literal | null): unknown {
  const decimal = decimalOf(type);
  if (decimal && value !== null) return twosComplement(value as bigint, decimalBytes(decimal.precision));
  return value instanceof Uint8Array ? Buffer.from(value) : value;
}
