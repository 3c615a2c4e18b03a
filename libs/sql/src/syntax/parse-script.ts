import type { Script } from '../text/script.js';
import type { Insert, Statement } from './ast.js';
import { Cursor } from './cursor.js';
import { parseInsert } from './parse-query.js';
import { parseAssignment, parseCreateTable, parseTableName } from './parse-table.js';
import { STATEMENTS } from './refusals.js';

/** A statement set gives its INSERTs: all those of a file run together in any case. */
export function parseScript(script: Script): Statement[] {
  const cursor = new Cursor(script);
  const statements: Statement[][] = [];
  while (cursor.peek().kind !== 'end') {
    if (cursor.accept(';')) continue;
    statements.push(parseStatement(cursor));
    if (cursor.peek().kind !== 'end') cursor.expect(';', 'End the statement before it with a semicolon.');
  }
  return statements.flat();
}

function parseStatement(cursor: Cursor): Statement[] {
  if (cursor.accept('BEGIN STATEMENT SET ;') || cursor.accept('EXECUTE STATEMENT SET BEGIN')) {
    return parseStatementSet(cursor);
  }
  cursor.accept('EXECUTE');
  cursor.refuse(STATEMENTS);
  if (cursor.accept('SET')) return [{ kind: 'set', ...parseAssignment(cursor) }];
  if (cursor.accept('CREATE')) return [parseCreateTable(cursor)];
  if (cursor.accept('INSERT')) return [parseInsert(cursor)];
  if (cursor.accept('DROP')) {
    cursor.accept('TEMPORARY');
    cursor.expect('TABLE IF EXISTS', 'Write DROP TABLE IF EXISTS, or remove the statement.');
    return [{ kind: 'drop-table', name: parseTableName(cursor) }];
  }
  throw cursor.expected('SET, CREATE TABLE or INSERT INTO');
}

function parseStatementSet(cursor: Cursor): Insert[] {
  const inserts: Insert[] = [];
  while (!cursor.accept('END')) {
    cursor.refuse(STATEMENTS);
    if (!cursor.accept('INSERT')) throw cursor.expected('INSERT or END');
    inserts.push(parseInsert(cursor));
    cursor.expect(';');
  }
  return inserts;
}
