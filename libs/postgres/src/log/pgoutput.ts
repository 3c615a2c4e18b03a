// Version 1 of the pgoutput protocol, in which the server sends only committed transactions, whole and in order.
import { ByteReader, stop, type TableName } from '#model';
import type { ReplicaIdentity } from '../catalog.js';

const MILLIS_TO_2000 = 946_684_800_000;

/** Each column's text; undefined for a stored-apart value that the update did not change. */
export type Tuple = (string | null | undefined)[];

export interface Begin {
  readonly kind: 'begin';
  readonly xid: number;
  readonly time: number;
  /** Where the commit record starts. */
  readonly lsn: bigint;
}

export interface Relation {
  readonly kind: 'relation';
  readonly oid: number;
  readonly name: TableName;
  readonly identity: ReplicaIdentity;
  readonly columns: readonly {
    readonly inIdentity: boolean;
    readonly name: string;
    readonly type: number;
    readonly modifier: number;
  }[];
}

export interface Change {
  readonly kind: 'change';
  readonly relation: number;
  /** Null for an insert, and for an update that left the replica identity alone. */
  readonly old: Tuple | null;
  /** Whether `old` has every column. */
  readonly whole: boolean;
  readonly new: Tuple | null;
  readonly inserted: boolean;
}

export type Message =
  | Begin
  | Relation
  | Change
  | { readonly kind: 'truncate'; readonly relations: readonly number[] }
  /** Every transaction before `lsn` has been sent: a commit, or a keepalive between transactions. */
  | { readonly kind: 'progress'; readonly lsn: bigint };

/** The result holds nothing of `buffer`, which the driver reuses. Undefined for a message that we have no use for. */
export function parseMessage(buffer: Buffer): Message | undefined {
  const reader = new ByteReader(buffer);
  const tag = letter(reader);
  switch (tag) {
    case 'B': {
      const lsn = reader.int64();
      const time = Number(reader.int64() / 1000n) + MILLIS_TO_2000;
      return { kind: 'begin', lsn, time, xid: uint32(reader) };
    }
    case 'C':
      reader.skip(9);
      return { kind: 'progress', lsn: reader.int64() };
    case 'R':
      return relation(reader);
    case 'I':
    case 'U':
    case 'D':
      return change(reader, tag);
    case 'T': {
      const length = reader.int32();
      reader.skip(1);
      return { kind: 'truncate', relations: Array.from({ length }, () => uint32(reader)) };
    }
    case 'O':
    case 'Y':
      return undefined;
    default:
      throw unknown(tag);
  }
}

function relation(reader: ByteReader): Relation {
  return {
    kind: 'relation',
    oid: uint32(reader),
    name: { namespace: name(reader), name: name(reader) },
    identity: letter(reader) as ReplicaIdentity,
    columns: Array.from({ length: reader.int16() }, () => ({
      inIdentity: (reader.byte() & 1) === 1,
      name: name(reader),
      type: uint32(reader),
      modifier: reader.int32(),
    })),
  };
}

function change(reader: ByteReader, tag: string): Change {
  const relation = uint32(reader);
  const first = letter(reader);
  const old = first === 'N' ? null : tuple(reader);
  if (old && tag === 'U') reader.skip(1);
  const fresh = tag === 'D' ? null : tuple(reader);
  return { kind: 'change', relation, old, whole: first === 'O', new: fresh, inserted: tag === 'I' };
}

function tuple(reader: ByteReader): Tuple {
  const values: Tuple = [];
  for (let left = reader.int16(); left > 0; left--) {
    const form = letter(reader);
    if (form === 't') values.push(reader.buffer.toString('utf8', reader.skip(reader.int32()), reader.offset));
    else if (form === 'n') values.push(null);
    else if (form === 'u') values.push(undefined);
    else throw unknown(form);
  }
  return values;
}

function letter(reader: ByteReader): string {
  return String.fromCharCode(reader.byte());
}

function uint32(reader: ByteReader): number {
  return reader.int32() >>> 0;
}

function name(reader: ByteReader): string {
  const text = reader.bytes(reader.buffer.indexOf(0, reader.offset) - reader.offset).toString();
  reader.skip(1);
  return text;
}

function unknown(tag: string): Error {
  return stop(
    'postgres.protocol',
    `The log holds a message of the kind ${JSON.stringify(tag)}, which this release cannot read.`,
    'Run a later release of Tailrace.',
  );
}
