import { type AvroRecord, decodeAvroFile, encodeAvroFile } from './avro-file.js';
import { MANIFEST_LIST_SCHEMA } from './avro-schemas.js';
import type { Snapshot } from './metadata.js';

export interface Tally {
  readonly files: number;
  readonly rows: number;
}

/** Of one partition field over a manifest's files. */
export interface FieldRange {
  readonly hasNull: boolean;
  readonly hasNan: boolean | null;
  readonly lower: Uint8Array | null;
  readonly upper: Uint8Array | null;
}

/** A manifest, as a manifest list describes it. */
export interface Manifest {
  readonly location: string;
  readonly size: number;
  readonly specId: number;
  readonly content: 'data' | 'deletes';
  /** Of the snapshot that added it. Its entries inherit this and `snapshotId`. */
  readonly sequenceNumber: number;
  readonly minSequenceNumber: number;
  readonly snapshotId: bigint;
  /** Format version 1 may leave them out. */
  readonly counts: Readonly<Record<'added' | 'existing' | 'deleted', Tally>> | undefined;
  readonly ranges: readonly FieldRange[] | undefined;
  readonly keyMetadata: Uint8Array | undefined;
}

export function liveCount({ counts }: Manifest): number | undefined {
  return counts && counts.added.files + counts.existing.files;
}

export function decodeManifestList(bytes: Buffer): Manifest[] {
  return decodeAvroFile(bytes).map((record) => {
    if (typeof record._500 !== 'string') throw new RangeError('It names no manifest.');
    const tally = (files: unknown, rows: unknown): Tally => ({
      files: Number(files ?? NaN),
      rows: Number(rows ?? NaN),
    });
    const counts = {
      added: tally(record._504, record._512),
      existing: tally(record._505, record._513),
      deleted: tally(record._506, record._514),
    };
    return {
      location: record._500,
      size: Number(record._501),
      specId: Number(record._502),
      content: record._517 ? 'deletes' : 'data',
      sequenceNumber: Number(record._515 ?? 0),
      minSequenceNumber: Number(record._516 ?? 0),
      snapshotId: (record._503 ?? 0n) as bigint,
      counts: Object.values(counts).some(({ files, rows }) => Number.isNaN(files + rows))
        ? undefined
        : counts,
      ranges: (record._507 as AvroRecord[] | null)?.map((range) => ({
        hasNull: range._509 as boolean,
        hasNan: (range._518 ?? null) as boolean | null,
        lower: (range._510 ?? null) as Uint8Array | null,
        upper: (range._511 ?? null) as Uint8Array | null,
      })),
      keyMetadata: (record._519 ?? undefined) as Uint8Array | undefined,
    };
  });
}

/** Every manifest must have its counts. */
export function encodeManifestList(snapshot: Snapshot, manifests: readonly Manifest[]): Buffer {
  const header = {
    'snapshot-id': String(snapshot['snapshot-id']),
    'parent-snapshot-id': String(snapshot['parent-snapshot-id'] ?? null),
    'sequence-number': String(snapshot['sequence-number']),
    'format-version': '2',
  };
  const records = manifests.map((manifest): AvroRecord => {
    const { added, existing, deleted } = manifest.counts!;
    return {
      _500: manifest.location,
      _501: BigInt(manifest.size),
      _502: manifest.specId,
      _517: manifest.content === 'data' ? 0 : 1,
      _515: BigInt(manifest.sequenceNumber),
      _516: BigInt(manifest.minSequenceNumber),
      _503: manifest.snapshotId,
      _504: added.files,
      _505: existing.files,
      _506: deleted.files,
      _512: BigInt(added.rows),
      _513: BigInt(existing.rows),
      _514: BigInt(deleted.rows),
      _507:
        manifest.ranges?.map(({ hasNull, hasNan, lower, upper }) => ({
          _509: hasNull,
          _518: hasNan,
          _510: lower && Buffer.from(lower),
          _511: upper && Buffer.from(upper),
        })) ?? null,
      _519: manifest.keyMetadata ?? null,
    };
  });
  return encodeAvroFile(MANIFEST_LIST_SCHEMA, header, records);
}
