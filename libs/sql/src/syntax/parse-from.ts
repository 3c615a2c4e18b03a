import { LIMITS } from '../limits.js';
import type { Cursor } from './cursor.js';
import { parseAlias, parseColumnNames, parsePath } from './parse-name.js';
import { parseQueryFrom, parseSubquery, seesQuery } from './parse-query.js';
import { parseTerm } from './parse-term.js';
import type { From, JoinClause, TableReference } from './query.js';
import { TABLE_REFERENCES, TABLE_SUFFIXES } from './refusals.js';

const OUTER_TYPES = ['left', 'right', 'full'] as const;
const AFTER_TABLE = ['WHERE', 'JOIN', 'LEFT', 'RIGHT', 'FULL', 'INNER', 'GROUP', 'HAVING', 'UNION'];

/** A comma binds less tightly than JOIN. */
export function parseFrom(cursor: Cursor): From[] {
  return cursor.list(() => parseJoins(cursor)).flatMap(uncrossed);
}

function uncrossed(from: From): From[] {
  return from.kind === 'cross' ? [...uncrossed(from.left), ...uncrossed(from.right)] : [from];
}

function parseJoins(cursor: Cursor): From {
  let left = parsePrimary(cursor);
  for (let tables = 2; ; tables++) {
    const first = cursor.peek();
    const natural = cursor.accept('NATURAL');
    const type = !natural && cursor.accept('CROSS') ? 'cross' : parseJoinType(cursor);
    if (!type && !natural && !cursor.sees('JOIN')) return left;
    cursor.expect('JOIN');
    const span = cursor.since(first);
    if (tables > LIMITS.joinedTables) {
      const message = `A FROM clause can join at most ${LIMITS.joinedTables} tables.`;
      throw cursor.script.error('sql.limit', cursor.peek(), message, 'Split it into several queries.');
    }
    const right = parsePrimary(cursor);
    if (type === 'cross') left = { kind: 'cross', left, right, ...span };
    else {
      const match = natural ? { kind: 'natural' as const } : parseMatch(cursor);
      left = { kind: 'join', type: type ?? 'inner', left, right, match, ...span };
    }
  }
}

function parseJoinType(cursor: Cursor): JoinClause['type'] | undefined {
  if (cursor.accept('INNER')) return 'inner';
  const type = OUTER_TYPES.find((each) => cursor.accept(each.toUpperCase()));
  if (type) cursor.accept('OUTER');
  return type;
}

function parseMatch(cursor: Cursor): JoinClause['match'] {
  if (cursor.accept('USING')) return { kind: 'using', columns: parseColumnNames(cursor) };
  cursor.expect('ON', 'Add ON a.x = b.y.');
  return { kind: 'on', condition: parseTerm(cursor) };
}

function parsePrimary(cursor: Cursor): From {
  cursor.refuse(TABLE_REFERENCES);
  const first = cursor.peek();
  if (!cursor.sees('(')) {
    const name = parsePath(cursor, 'table');
    return { kind: 'table', name, ...cursor.since(first), ...parseNames(cursor) };
  }
  if (seesQuery(cursor, 1)) {
    return { kind: 'subquery', query: parseSubquery(cursor), ...cursor.since(first), ...parseNames(cursor) };
  }
  cursor.take();
  const inner = cursor.nested(() => parseJoins(cursor));
  // Only now is it known whether `((SELECT …)` began a join or a longer query.
  const isQuery = inner.kind === 'subquery' && !inner.alias;
  const query = isQuery ? cursor.nested(() => parseQueryFrom(cursor, inner.query)) : undefined;
  cursor.expect(')');
  return query ? { kind: 'subquery', query, ...cursor.since(first), ...parseNames(cursor) } : inner;
}

function parseNames(cursor: Cursor): Pick<TableReference, 'alias' | 'columns'> {
  cursor.refuse(TABLE_SUFFIXES);
  const alias = parseAlias(cursor, AFTER_TABLE);
  const columns = alias && cursor.sees('(') ? parseColumnNames(cursor) : undefined;
  cursor.refuse(TABLE_SUFFIXES);
  return { alias, columns };
}
