import type { Script } from '../text/script.js';
import type { CreateView, Drop, Insert, Statement } from './ast.js';
import { Cursor } from './cursor.js';
import { parseCreateFunction } from './parse-function.js';
import { parseAssignment, parseColumnNames, parseOptions, parsePath, skipComment } from './parse-name.js';
import { parseQuery, seesQuery } from './parse-query.js';
import { parseCreateTable } from './parse-table.js';
import { STATEMENTS } from './refusals.js';

/** Words that end a SHOW or a DESCRIBE, so that a missing semicolon cannot hide the next statement in it. */
const AFTER_INSPECTION = [';', 'INSERT', 'CREATE', 'DROP', 'SET', 'USE', 'EXECUTE', 'BEGIN'];

/** A statement set gives its INSERTs: all those of a file run together in any case. */
export function parseScript(script: Script): Statement[] {
  const cursor = new Cursor(script);
  const statements: Statement[][] = [];
  while (cursor.peek().kind !== 'end') {
    if (cursor.accept(';')) continue;
    const isSet = cursor.accept('BEGIN STATEMENT SET ;') || cursor.accept('EXECUTE STATEMENT SET BEGIN');
    statements.push(isSet ? parseStatementSet(cursor) : [parseStatement(cursor)]);
    if (cursor.peek().kind !== 'end') cursor.expect(';', 'End the statement before it with a semicolon.');
  }
  return statements.flat();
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

function parseStatement(cursor: Cursor): Statement {
  cursor.accept('EXECUTE');
  cursor.refuse(STATEMENTS);
  const { start, end } = cursor.peek();
  if (cursor.accept('SET')) return { kind: 'set', ...parseAssignment(cursor) };
  if (cursor.accept('CREATE')) return parseCreate(cursor);
  if (cursor.accept('INSERT')) return parseInsert(cursor);
  if (cursor.accept('DROP')) return parseDrop(cursor);
  if (cursor.accept('USE CATALOG')) return { kind: 'use-catalog', name: cursor.name("a catalog's name") };
  if (cursor.accept('USE')) return { kind: 'use-database', name: parsePath(cursor, 'database') };
  if (seesQuery(cursor) || cursor.sees('(')) return { kind: 'select', query: parseQuery(cursor), start, end };
  if (!['SHOW CREATE', 'SHOW', 'DESCRIBE', 'DESC'].some((phrase) => cursor.accept(phrase))) {
    throw cursor.expected('SET, CREATE or INSERT INTO');
  }
  while (cursor.peek().kind !== 'end' && !AFTER_INSPECTION.includes(cursor.peek().key)) cursor.take();
  return { kind: 'inspect', start, end };
}

function parseCreate(cursor: Cursor): Statement {
  if (cursor.accept('CATALOG')) {
    const ifNotExists = cursor.accept('IF NOT EXISTS');
    const name = cursor.name("a catalog's name");
    skipComment(cursor);
    return { kind: 'create-catalog', name, ifNotExists, options: parseOptions(cursor) };
  }
  if (cursor.accept('DATABASE')) {
    cursor.accept('IF NOT EXISTS');
    const name = parsePath(cursor, 'database');
    skipComment(cursor);
    cursor.refuse({ WITH: ['options of a database', 'Remove the clause.'] });
    return { kind: 'create-database', name };
  }
  cursor.accept('TEMPORARY');
  if (cursor.accept('FUNCTION') || cursor.accept('SYSTEM FUNCTION')) return parseCreateFunction(cursor);
  if (cursor.accept('VIEW')) return parseCreateView(cursor);
  if (cursor.accept('TABLE')) return parseCreateTable(cursor);
  throw cursor.expected('TABLE, VIEW, FUNCTION, CATALOG or DATABASE');
}

function parseCreateView(cursor: Cursor): CreateView {
  const ifNotExists = cursor.accept('IF NOT EXISTS');
  const name = parsePath(cursor, 'view');
  const columns = cursor.sees('(') ? parseColumnNames(cursor) : undefined;
  skipComment(cursor);
  cursor.expect('AS');
  return { kind: 'create-view', name, ifNotExists, columns, query: parseQuery(cursor) };
}

function parseDrop(cursor: Cursor): Drop {
  cursor.accept('TEMPORARY');
  const what = (['table', 'view'] as const).find((each) => cursor.accept(each.toUpperCase()));
  if (!what) throw cursor.expected('TABLE or VIEW');
  return { kind: 'drop', what, ifExists: cursor.accept('IF EXISTS'), name: parsePath(cursor, what) };
}

function parseInsert(cursor: Cursor): Insert {
  cursor.expect('INTO');
  const table = parsePath(cursor, 'table');
  const listed = cursor.sees('(') && !seesQuery(cursor, 1) && !cursor.sees('( (');
  const columns = listed ? parseColumnNames(cursor) : undefined;
  return { kind: 'insert', table, columns, query: parseQuery(cursor) };
}
