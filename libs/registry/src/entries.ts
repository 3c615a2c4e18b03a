import type { KafkaRecord } from '#kafka';
import { requireFormat, stop } from '#model';
import type { Level } from './compatibility.js';

export const SCHEMAS_TOPIC = '_tailrace-schemas';

const FORMAT = 1;

export interface Version {
  readonly version: number;
  readonly id: number;
  readonly deleted: boolean;
}

/**
 * A record of the topic: the whole state of its key. There are no tombstones, so an instance that lags behind
 * compaction misses no deletion, and the greatest id is never forgotten.
 */
export type Entry =
  | { readonly kind: 'schema'; readonly id: number; readonly schema: string }
  | { readonly kind: 'subject'; readonly subject: string; readonly versions: readonly Version[] }
  /** A null subject is the whole registry. A null level is no setting. */
  | { readonly kind: 'level'; readonly subject: string | null; readonly level: Level | null };

export function encodeEntry(entry: Entry): KafkaRecord {
  return {
    key: Buffer.from(JSON.stringify([entry.kind, entry.kind === 'schema' ? entry.id : entry.subject])),
    value: Buffer.from(JSON.stringify({ format: FORMAT, ...entry })),
  };
}

export function decodeEntry(topic: string, record: KafkaRecord & { readonly offset: number }): Entry {
  const what = `The record at offset ${record.offset} of ${topic}`;
  let entry: Entry & { format: unknown };
  try {
    entry = JSON.parse(record.value?.toString() ?? '') as typeof entry;
  } catch (error) {
    throw stop(
      'registry.foreign-record',
      `${what} was not written by Tailrace's schema registry.`,
      'Stop other programs from writing to that topic, and restore it from a copy without that record.',
      error,
    );
  }
  requireFormat(what, entry.format, FORMAT);
  return entry;
}
