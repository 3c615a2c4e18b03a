import type { TableName } from '#model';
import type { Properties, Storage } from '../../storage/storage.js';
import type { PartitionSpec, Snapshot, TableMetadata } from './metadata.js';
import type { Schema } from './schema.js';

/** One version of a table. It never changes: a commit gives the next one. */
export interface Table {
  readonly name: TableName;
  readonly metadata: TableMetadata;
  /** Tells this version from others, to the catalog that gave it. */
  readonly version: string;
  /** Reaches the table's files. The catalog closes it. */
  readonly storage: Storage;
}

export interface TableDefinition {
  /** A REST catalog numbers the fields afresh, so take their ids from the table that comes back. */
  readonly schema: Omit<Schema, 'schema-id'>;
  /** As in `SinkPlan.partitionBy`. */
  readonly partitionBy?: readonly string[] | undefined;
  readonly properties?: Properties | undefined;
}

/** Changes that are committed together. */
export interface TableUpdates {
  /** Becomes the current schema. New fields take ids above `last-column-id`. The table numbers the schema itself. */
  readonly schema?: Omit<Schema, 'schema-id'> | undefined;
  /** From `parsePartitionSpec`. Becomes the default. */
  readonly spec?: PartitionSpec | undefined;
  /** Undefined removes a property. On a REST catalog, a change of properties conflicts with no other such change. */
  readonly properties?: Readonly<Record<string, string | undefined>> | undefined;
  /** From `buildSnapshot` on the same version, with the same schema and spec. Becomes the head of the main branch. */
  readonly snapshot?: Snapshot | undefined;
  readonly removeSnapshots?: readonly bigint[] | undefined;
}
