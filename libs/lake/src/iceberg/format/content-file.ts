import type { Literal } from './schema.js';

/** A value for each field of a partition spec. Empty in an unpartitioned table. */
export type Partition = readonly (Literal | null)[];

/** By field id. A column may be left out of any of them. Bounds are as `encodeBound` gives them. */
export interface ColumnMetrics {
  readonly columnSizes?: ReadonlyMap<number, number> | undefined;
  /** Nulls and NaNs count. */
  readonly valueCounts?: ReadonlyMap<number, number> | undefined;
  readonly nullCounts?: ReadonlyMap<number, number> | undefined;
  readonly nanCounts?: ReadonlyMap<number, number> | undefined;
  readonly lowerBounds?: ReadonlyMap<number, Uint8Array> | undefined;
  readonly upperBounds?: ReadonlyMap<number, Uint8Array> | undefined;
}

/** A data file or a delete file, as a manifest describes it. */
export interface ContentFile extends ColumnMetrics {
  readonly content: 'data' | 'position-deletes' | 'equality-deletes';
  readonly location: string;
  /** In capitals: `PARQUET`, or another engine's `AVRO` or `ORC`. */
  readonly format: string;
  /** Position deletes reach only data files of the same spec and partition. */
  readonly specId: number;
  readonly partition: Partition;
  readonly recordCount: number;
  readonly size: number;
  readonly splitOffsets?: readonly number[] | undefined;
  readonly equalityIds?: readonly number[] | undefined;
  readonly sortOrderId?: number | undefined;
  readonly keyMetadata?: Uint8Array | undefined;
  /** Of position deletes that all point into one file. */
  readonly referencedDataFile?: string | undefined;
}

export interface LiveFile extends ContentFile {
  /** Position deletes reach data of the same or a lower number, and equality deletes only data of a lower one. */
  readonly sequenceNumber: number;
  /** Of the snapshot that added the file. Old manifests lack it. */
  readonly fileSequenceNumber: number | undefined;
  readonly snapshotId: bigint;
}

export interface SnapshotChange {
  /** A file takes the new snapshot's sequence number, unless it brings one. */
  readonly added: readonly (ContentFile & { readonly sequenceNumber?: number })[];
  /** Each must be live. Its `sequenceNumber` spares reading the manifests that cannot hold it. */
  readonly removed?: readonly (Pick<ContentFile, 'content' | 'location'> & {
    readonly sequenceNumber?: number;
  })[];
  /** The table's rows stay the same, as in compaction. */
  readonly rewrite?: boolean;
  /** Entries of our own, with names that start with `tailrace.`. */
  readonly summary?: Readonly<Record<string, string>>;
}

/** The field ids of the two columns of a position delete file. */
export const FILE_PATH_ID = 2147483546;
export const POSITION_ID = 2147483545;
