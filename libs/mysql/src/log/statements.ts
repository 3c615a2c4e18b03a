import { isAscii } from 'node:buffer';
import { parseStatement, type Statement } from '../schema/statement.js';
import type { Source } from '../source.js';
import type { BinlogEvent } from './events.js';
import { readQuery } from './query-event.js';

/** Reads a logged statement as its session wrote it: in its character set, its sql_mode and its database. */
export async function loggedStatement({ catalog, server }: Source, event: BinlogEvent): Promise<Statement> {
  const { text, database, sqlMode, clientCollation, serverCollation } = readQuery(event);
  const charset = await catalog.charsets.get(
    isAscii(text) ? 'utf8mb4' : await catalog.charsets.nameOf(clientCollation),
  );
  const dialect = { mariadb: server.mariadb, mode: sqlMode };
  const statement = parseStatement(charset.decode(text, 0, text.length), database, dialect);
  if (statement.kind !== 'database' || statement.action === 'alter' || statement.charset) return statement;
  return { ...statement, charset: await catalog.charsets.nameOf(serverCollation) };
}
