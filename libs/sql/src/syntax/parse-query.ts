import { nearest } from '#model';
import { LIMITS } from '../limits.js';
import type { From, Insert, JoinClause, Select, Star, Term, Text } from './ast.js';
import type { Cursor } from './cursor.js';
import { parseTableName } from './parse-table.js';
import { parseTerm } from './parse-term.js';
import { JOINS, QUERY_CLAUSES, QUERY_STARTS, TABLE_REFERENCES, TABLE_SUFFIXES } from './refusals.js';

const JOIN_WORDS = ['LEFT', 'RIGHT', 'FULL', 'INNER'];

/** What follows INSERT. */
export function parseInsert(cursor: Cursor): Insert {
  cursor.expect('INTO');
  const table = parseTableName(cursor);
  const listed = cursor.sees('(') && !cursor.sees('( SELECT') && !cursor.sees('( (');
  const columns = listed ? cursor.parenthesised(() => cursor.name("a column's name")) : undefined;
  return { kind: 'insert', table, columns, query: parseQuery(cursor) };
}

function parseQuery(cursor: Cursor): Select {
  const wrapped = cursor.accept('(');
  const query = wrapped ? cursor.nested(() => parseQuery(cursor)) : parseSelect(cursor);
  if (wrapped) cursor.expect(')');
  cursor.refuse(QUERY_CLAUSES);
  return query;
}

function parseSelect(cursor: Cursor): Select {
  cursor.refuse(QUERY_STARTS);
  const first = cursor.peek();
  cursor.expect('SELECT');
  cursor.accept('ALL');
  const items = cursor.list(() => parseItem(cursor));
  const span = cursor.since(first);
  if (!cursor.accept('FROM')) throw cursor.expected('a comma or FROM');
  const from = parseFrom(cursor);
  return { ...span, items, from, where: cursor.accept('WHERE') ? parseTerm(cursor) : undefined };
}

/** An item's alias is dropped, because columns reach the sink by position. */
function parseItem(cursor: Cursor): Star | Term {
  const first = cursor.peek();
  if (cursor.accept('*')) return { kind: 'star', table: undefined, ...cursor.since(first) };
  if (cursor.seesName() && cursor.peek(1).key === '.' && cursor.peek(2).key === '*') {
    const table = cursor.take();
    cursor.expect('. *');
    return { kind: 'star', table, ...cursor.since(first) };
  }
  const term = parseTerm(cursor);
  parseAlias(cursor, ['FROM']);
  return term;
}

function parseFrom(cursor: Cursor): From {
  let from = parseTableReference(cursor);
  for (let tables = 2; ; tables++) {
    const type = parseJoinType(cursor);
    if (!type) return from;
    if (tables > LIMITS.joinedTables) {
      const message = `A query can join at most ${LIMITS.joinedTables} tables.`;
      throw cursor.script.error('sql.limit', cursor.peek(), message, 'Split it into several queries.');
    }
    const right = parseTableReference(cursor);
    cursor.refuse(JOINS);
    cursor.expect('ON', 'Add ON a.x = b.y.');
    from = { kind: 'join', type, left: from, right, on: parseTerm(cursor) };
  }
}

function parseJoinType(cursor: Cursor): JoinClause['type'] | undefined {
  cursor.refuse(JOINS);
  if (cursor.accept('JOIN')) return 'inner';
  const type = cursor.accept('INNER') ? 'inner' : cursor.accept('LEFT') ? 'left' : undefined;
  if (type === 'left') cursor.accept('OUTER');
  if (type) cursor.expect('JOIN');
  return type;
}

function parseTableReference(cursor: Cursor): From {
  cursor.refuse(TABLE_REFERENCES);
  const name = parseTableName(cursor);
  cursor.refuse(TABLE_SUFFIXES);
  const alias = parseAlias(cursor, ['WHERE', 'JOIN', ...JOIN_WORDS]) ?? name;
  cursor.refuse(TABLE_SUFFIXES);
  return { kind: 'table', name, alias };
}

/** A word that resembles one of `keywords` and has a name after it is a slip, since no name can follow an alias. */
function parseAlias(cursor: Cursor, keywords: readonly string[]): Text | undefined {
  if (cursor.accept('AS')) return cursor.name('an alias');
  if (!cursor.seesName()) return undefined;
  const alias = cursor.take();
  const meant = cursor.seesName() ? nearest(alias.text, keywords) : undefined;
  if (!meant || nearest(cursor.peek().text, keywords)) return alias;
  const message = `Expected a keyword, but found ${cursor.script.shown(alias)}.`;
  throw cursor.script.error('sql.syntax', alias, message, `Did you mean ${meant}?`);
}
