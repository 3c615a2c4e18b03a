import { ByteReader } from '#model';
import { littleEndian } from '../values/converter.js';
import { type BinlogEvent, EVENT, inflate } from './events.js';

export interface Query {
  readonly thread: number;
  /** The session's default database. */
  readonly database: string;
  readonly sqlMode: number;
  /** Ids of collations. The text is in the client's character set. */
  readonly clientCollation: number | undefined;
  readonly serverCollation: number | undefined;
  readonly text: Buffer;
}

const STATUS = { flags: 0, sqlMode: 1, autoIncrement: 3, charsets: 4, catalog: 6 } as const;
const LOAD_FIELDS_BYTES = 13;

export function isQuery({ type }: BinlogEvent): boolean {
  return type === EVENT.query || type === EVENT.compressedQuery || type === EVENT.executeLoad;
}

export function readQuery({ type, body }: BinlogEvent): Query {
  const reader = new ByteReader(body);
  const thread = littleEndian(reader, 4);
  reader.skip(4);
  const databaseLength = reader.byte();
  reader.skip(2);
  const statusLength = littleEndian(reader, 2);
  if (type === EVENT.executeLoad) reader.skip(LOAD_FIELDS_BYTES);
  const status = new ByteReader(reader.bytes(statusLength));
  const database = reader.bytes(databaseLength).toString();
  const text = body.subarray(reader.offset + 1);

  let sqlMode = 0;
  let charsets: Buffer | undefined;
  // The server writes these few first, and the character sets last of them.
  while (status.remaining && !charsets) {
    const code = status.byte();
    if (code === STATUS.sqlMode) sqlMode = status.bytes(8).readUInt32LE();
    else if (code === STATUS.charsets) charsets = status.bytes(6);
    else if (code === STATUS.flags || code === STATUS.autoIncrement) status.skip(4);
    else if (code === STATUS.catalog) status.skip(status.byte());
    else break;
  }
  return {
    thread,
    database,
    sqlMode,
    clientCollation: charsets?.readUInt16LE(0),
    serverCollation: charsets?.readUInt16LE(4),
    text: type === EVENT.compressedQuery ? inflate(text) : text,
  };
}
