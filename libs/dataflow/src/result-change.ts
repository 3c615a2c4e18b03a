import { createHash } from 'node:crypto';
import {
  boundedKey,
  type Column,
  describeKey,
  encodeKey,
  type Key,
  keyOf,
  partitionOf,
  type Row,
  type SinkPlan,
  stop,
} from '#model';

const IDENTITY_BYTES = 18;

/** A new state of one key of the sink's table. */
export interface ResultChange {
  readonly key: Row;
  /** The row that it replaces: null if there was none, undefined if that is not known. */
  readonly before: Row | null | undefined;
  readonly after: Row | null;
}

/** The columns of `ResultChange.key`. A sink with no key of its own gets the rows' identities. */
export function resultKeyColumns({ schema }: SinkPlan): Column[] {
  if (schema.key.length === 0) return [{ name: 'row_id', type: { kind: 'STRING' }, nullable: false }];
  return schema.key.map((index) => schema.columns[index]!);
}

/** Stands for a row's id, which holds keys that the query may not show. */
export function rowIdentity(id: Key): Row {
  return [createHash('sha256').update(id, 'latin1').digest().toString('base64url', 0, IDENTITY_BYTES)];
}

/** The reverse of `routeOfKey`, for an identity: its text stands between two marks. */
export function identityAt(route: Key): Row {
  return [route.slice(1, -1)];
}

export function routeOfKey(key: Row): Key {
  return boundedKey(encodeKey(key));
}

/** The partition of the result topic that holds a key. It is the same for every query, so a key outlasts a change. */
export function resultPartition(key: Row, partitions: number): number {
  return partitionOf(routeOfKey(key), partitions);
}

/** Gives the row, or stops if the sink's declaration forbids it. */
export function admitted(sink: SinkPlan, row: Row): Row {
  const { columns, key } = sink.schema;
  const at = columns.findIndex(
    ({ nullable }, index) => row[index] === null && (!nullable || key.includes(index)),
  );
  if (at < 0) return row;
  const where =
    key.length > 0 ? `, in the row with the key ${describeKey(sink.schema, keyOf(sink.schema, row))}` : '';
  throw stop(
    'query.null-in-not-null',
    `The query gives NULL for ${sink.name}.${columns[at]!.name}, which is ${key.includes(at) ? 'part of the primary key' : 'NOT NULL'}${where}.`,
    'Let the column hold NULL, leave such rows out with WHERE, or mend the row in the database. Then start again.',
  );
}
