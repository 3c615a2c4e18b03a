import type { Attempt, SinkBatch, WriteOutcome } from '#delivery';
import type { Column, Logger, Row, SinkPlan, TableSchema } from '#model';
import type { Cluster } from './cluster.js';
import type { BulkSender } from './documents/bulk-sender.js';
import { idEncoder } from './documents/document-id.js';
import type { Settings } from './options/settings.js';

/** What all the tables of a sink share. */
export interface SearchServer {
  readonly cluster: Cluster;
  readonly bulks: BulkSender;
  readonly settings: Settings;
  readonly log: Logger;
}

export interface SearchTable extends SearchServer {
  readonly plan: SinkPlan;
  /** It is a YAML pipeline's, and its columns follow the source's. */
  readonly listed: boolean;
  /** What a new index is made from: the plan's schema, or a later revision of a listed table's. */
  latest: TableSchema;
}

export type RowsNow = () => Promise<readonly (Row | null)[]>;

/** Where a table's documents go: to one index, or to those of a pattern. */
export interface Destination {
  /** Makes what is missing, and gives `SinkTarget.id`. */
  resume(signal: AbortSignal): Promise<string>;
  intact(signal: AbortSignal): Promise<boolean>;
  write(batch: SinkBatch, attempt: Attempt): Promise<WriteOutcome>;
  tend?(attempt: Attempt): Promise<void>;
  /** The indexes that exist, and where a row of the plan belongs. Undefined if nothing was made. It changes nothing. */
  survey(signal: AbortSignal): Promise<{ indexes: string[]; indexOf(row: Row): string } | undefined>;
  /** As `SinkStore.repair`, after `resume`. */
  repair(keys: readonly Row[], rowsNow: RowsNow, attempt: Attempt): Promise<boolean[]>;
}

export function idsOf(
  { settings }: SearchTable,
  keyColumns: readonly Column[],
  keys: readonly Row[],
): string[] {
  return keys.map(idEncoder(keyColumns, settings.keyDelimiter));
}
