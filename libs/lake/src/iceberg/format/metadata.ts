import type { Properties } from '../../storage/storage.js';
import type { Schema } from './schema.js';

// These have the shape of the specification's JSON. Fields that are not named here are kept when it is written again.

export interface PartitionField {
  readonly 'source-id': number;
  readonly 'field-id': number;
  readonly name: string;
  /** Such as `identity`, `day` or `bucket[16]`. */
  readonly transform: string;
}

export interface PartitionSpec {
  readonly 'spec-id': number;
  readonly fields: readonly PartitionField[];
}

export interface SortOrder {
  readonly 'order-id': number;
  readonly fields: readonly { readonly 'source-id': number }[];
}

export type Operation = 'append' | 'replace' | 'overwrite' | 'delete';

export interface Snapshot {
  readonly 'snapshot-id': bigint;
  readonly 'parent-snapshot-id'?: bigint;
  readonly 'sequence-number': number;
  readonly 'timestamp-ms': number;
  readonly 'manifest-list': string;
  /** Holds `operation`, the counts, and the writer's own entries. */
  readonly summary: Properties;
  readonly 'schema-id'?: number;
}

export interface SnapshotRef {
  readonly 'snapshot-id': bigint;
  readonly type: 'branch' | 'tag';
  readonly 'min-snapshots-to-keep'?: number;
  readonly 'max-snapshot-age-ms'?: number;
  readonly 'max-ref-age-ms'?: number;
}

export interface StatisticsFile {
  readonly 'snapshot-id': bigint;
  readonly 'statistics-path': string;
}

export interface TableMetadata {
  readonly 'format-version': 2;
  readonly 'table-uuid': string;
  readonly location: string;
  readonly 'last-sequence-number': number;
  readonly 'last-updated-ms': number;
  readonly 'last-column-id': number;
  readonly schemas: readonly Schema[];
  readonly 'current-schema-id': number;
  readonly 'partition-specs': readonly PartitionSpec[];
  readonly 'default-spec-id': number;
  readonly 'last-partition-id': number;
  readonly 'sort-orders': readonly SortOrder[];
  readonly 'default-sort-order-id': number;
  readonly properties: Properties;
  readonly 'current-snapshot-id'?: bigint;
  readonly snapshots: readonly Snapshot[];
  readonly refs: Readonly<Record<string, SnapshotRef>>;
  readonly 'snapshot-log': readonly { readonly 'snapshot-id': bigint; readonly 'timestamp-ms': number }[];
  readonly 'metadata-log': readonly { readonly 'metadata-file': string; readonly 'timestamp-ms': number }[];
  readonly statistics?: readonly StatisticsFile[];
  readonly 'partition-statistics'?: readonly StatisticsFile[];
}

export function currentSchema(metadata: TableMetadata): Schema {
  return metadata.schemas.find((schema) => schema['schema-id'] === metadata['current-schema-id'])!;
}

/** The default one, unless another is named. */
export function partitionSpec(metadata: TableMetadata, id = metadata['default-spec-id']): PartitionSpec {
  return metadata['partition-specs'].find((spec) => spec['spec-id'] === id)!;
}

export function currentSnapshot(metadata: TableMetadata): Snapshot | undefined {
  return metadata.snapshots.findLast(
    (snapshot) => snapshot['snapshot-id'] === metadata['current-snapshot-id'],
  );
}

/** A snapshot, by default the current one, and then those of its ancestors that have not expired. */
export function ancestry(metadata: TableMetadata, from = metadata['current-snapshot-id']): Snapshot[] {
  const byId = new Map<bigint | undefined, Snapshot>(
    metadata.snapshots.map((each) => [each['snapshot-id'], each]),
  );
  const line: Snapshot[] = [];
  for (let next = byId.get(from); next; next = byId.get(next['parent-snapshot-id'])) {
    byId.delete(next['snapshot-id']);
    line.push(next);
  }
  return line;
}
