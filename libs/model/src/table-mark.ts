import type { TableName } from './data-type.js';
import { requireFormat } from './errors.js';

/**
 * Where a change topic ends at a boundary between source transactions. A source writes the marks of the tables that
 * it touched to its positions topic, in the Kafka transaction that holds the changes. So the latest committed marks
 * of a source cut all its topics at one moment of the database's history, and the processor joins only such cuts.
 */
export interface TableMark {
  readonly table: TableName;
  readonly topic: string;
  /** Per partition, the offset after the last change; 0 where there is none. */
  readonly ends: readonly number[];
  /** Whether the rows that the table had at the start are all before `ends`. */
  readonly loaded: boolean;
}

const VERSION = 1;
const PREFIX = 'mark/';

export function encodeTableMark({ table, topic, ends, loaded }: TableMark): { key: Buffer; value: Buffer } {
  return {
    key: Buffer.from(PREFIX + topic),
    value: Buffer.from(JSON.stringify({ version: VERSION, table, ends, loaded })),
  };
}

/** Gives undefined for the other records of a positions topic. */
export function decodeTableMark(record: { key: Buffer | null; value: Buffer | null }): TableMark | undefined {
  const key = record.key?.toString();
  if (!key?.startsWith(PREFIX) || !record.value) return undefined;
  const { version, table, ends, loaded } = JSON.parse(record.value.toString()) as TableMark & {
    version: unknown;
  };
  requireFormat(`The record ${key}`, version, VERSION);
  return { table, topic: key.slice(PREFIX.length), ends, loaded };
}
