// What a router stores, under keys made of topics' names. Each part is written only when it changes.
import { createHash } from 'node:crypto';
import type { Rules, TableName, TableSchema, Transform, Trouble } from '#model';
import type { TableVersion } from '../rows/bind-transform.js';
import type { ColumnHistory } from '../rows/column-history.js';
import type { Layout } from '../rows/result-layout.js';

export interface TableRecord {
  readonly table: TableName;
  readonly layout: Layout;
  /** Whether its rows go through claims. Once it is `written`, that and its key cannot change. */
  readonly stateful: boolean;
  readonly written: boolean;
  readonly history: ColumnHistory;
  /** Compaction compares a key's bytes, which change with its columns' names and widths. These had other bytes. */
  readonly formerKeys: readonly TableSchema[];
}

/** Of one source table of a sink table. */
export interface InputRecord {
  readonly table: TableName;
  /** The parts of the transform that decide which rows have which key. Reading the topic again cannot undo them. */
  readonly keyRule: string;
  /** Absent until the transform has first been bound. */
  readonly version?: TableVersion | undefined;
  readonly history: ColumnHistory;
  readonly complete: boolean;
  readonly partitionBy?: readonly string[] | undefined;
  readonly properties?: Readonly<Record<string, string>> | undefined;
}

export interface Progress {
  /** `ruleOf` the transform that these offsets were read under. */
  readonly rule: string;
  /** By partition of the change topic, the next to read. */
  readonly offsets: readonly number[];
  /** The offset of the source's last listing that has been dealt with. */
  readonly listed: number;
  /** Why reading has stopped. */
  readonly held?: Trouble | undefined;
  /** By source key, the rows whose last change the transform failed on. */
  readonly faults: readonly (readonly [key: string, trouble: Trouble])[];
}

export function recordKey(
  kind: 'table' | 'listing' | 'input' | 'progress',
  sinkTopic: string,
  sourceTopic?: string,
): string {
  return [kind, sinkTopic, ...(sourceTopic === undefined ? [] : [sourceTopic])].join('/');
}

/** Covers all that decides a table's result rows. */
export function ruleOf({ timeZone, metadata, functions }: Rules, transform: Partial<Transform> = {}): string {
  const { projection, filter, key, softDelete } = transform;
  const text = `${projection ?? ''} ${filter ?? ''}`;
  const read = Object.entries(metadata).filter(([name]) => text.includes(name));
  const called = functions.filter(({ name }) => text.toUpperCase().includes(name.toUpperCase()));
  return digest([projection, filter, key, softDelete, text.trim() && [timeZone, read, called]]);
}

export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
}
