import type { TableName, TableSchema } from './data-type.js';
import { requireFormat, type TailraceError } from './errors.js';
import type { Plan } from './plan.js';
import { internalName, positionsTopic } from './topics.js';

/** Why one table is set aside while the others go on. */
export type Trouble = Pick<TailraceError, 'code' | 'message' | 'remedy'>;

/**
 * What the writer of a topic says of its table. It is written when the table is found, even with no rows, and again when
 * any of it changes, in the transaction of the first record that the change affects or before it.
 */
export interface TableListing {
  readonly table: TableName;
  readonly topic: string;
  /** The columns now, with their ids and revision. Absent if the table has been in trouble from the start. */
  readonly schema?: TableSchema;
  /** Whether the topic gets all the table's rows, and not only those that change. */
  readonly complete: boolean;
  readonly partitionBy?: readonly string[];
  readonly properties?: Readonly<Record<string, string>>;
  readonly trouble?: Trouble;
}

const VERSION = 1;
const PREFIX = 'listing/';

/** Where a YAML pipeline's sink finds its tables. It has one partition. A source lists its tables among its positions. */
export function listingsTopic({ name, sync, sources }: Plan): string {
  return sync?.direct ? positionsTopic(name, sources[0]!.name) : internalName(name, 'tables');
}

export function encodeTableListing({ topic, ...listing }: TableListing): { key: Buffer; value: Buffer } {
  return {
    key: Buffer.from(PREFIX + topic),
    value: Buffer.from(JSON.stringify({ version: VERSION, ...listing })),
  };
}

/** Gives undefined for the other records of a positions topic. */
export function decodeTableListing(record: {
  key: Buffer | null;
  value: Buffer | null;
}): TableListing | undefined {
  const key = record.key?.toString();
  if (!key?.startsWith(PREFIX) || !record.value) return undefined;
  const { version, ...listing } = JSON.parse(record.value.toString()) as TableListing & { version: unknown };
  requireFormat(`The record ${key}`, version, VERSION);
  return { ...listing, topic: key.slice(PREFIX.length) };
}
