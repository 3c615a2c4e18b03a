import type { Cursor } from './cursor.js';
import { parseSortTerm } from './parse-call.js';
import { parseColumnNames } from './parse-name.js';
import { parseSelect } from './parse-select.js';
import type { NamedQuery, QueryTerm } from './query.js';
import { QUERY_CLAUSES, QUERY_STARTS } from './refusals.js';

/** Whether a query starts `distance` tokens ahead, with no parenthesis first. */
export function seesQuery(cursor: Cursor, distance = 0): boolean {
  return ['SELECT', 'WITH', 'VALUES'].includes(cursor.peek(distance).key);
}

export function parseQuery(cursor: Cursor): QueryTerm {
  cursor.refuse(QUERY_STARTS);
  if (!cursor.accept('WITH')) return parseQueryFrom(cursor, parseOperand(cursor));
  const definitions = cursor.list(() => parseDefinition(cursor));
  const body = parseQueryFrom(cursor, parseOperand(cursor));
  return { kind: 'with', definitions, body, start: body.start, end: body.end };
}

/** The rest of a query whose first operand has been read. */
export function parseQueryFrom(cursor: Cursor, first: QueryTerm): QueryTerm {
  return parseOrdering(cursor, parseUnions(cursor, first));
}

/** A query in parentheses. */
export function parseSubquery(cursor: Cursor): QueryTerm {
  cursor.expect('(');
  const query = cursor.nested(() => parseQuery(cursor));
  cursor.expect(')');
  return query;
}

function parseDefinition(cursor: Cursor): NamedQuery {
  const name = cursor.name("a query's name");
  const columns = cursor.sees('(') ? parseColumnNames(cursor) : undefined;
  cursor.expect('AS');
  return { name, columns, query: parseSubquery(cursor) };
}

function parseOperand(cursor: Cursor): QueryTerm {
  cursor.refuse(QUERY_STARTS);
  return cursor.sees('(') ? parseSubquery(cursor) : parseSelect(cursor);
}

/** A run of UNION ALL, or of UNION, is one term. */
function parseUnions(cursor: Cursor, first: QueryTerm): QueryTerm {
  let query = first;
  let run: { all: boolean; inputs: QueryTerm[] } | undefined;
  for (cursor.refuse(QUERY_CLAUSES); cursor.accept('UNION'); cursor.refuse(QUERY_CLAUSES)) {
    const all = !cursor.accept('DISTINCT') && cursor.accept('ALL');
    if (run?.all !== all) run = { all, inputs: [query] };
    run.inputs.push(parseOperand(cursor));
    query = { kind: 'union', ...run, start: first.start, end: first.end };
  }
  return query;
}

function parseOrdering(cursor: Cursor, body: QueryTerm): QueryTerm {
  const { key, start, end } = cursor.peek();
  if (!['ORDER', 'LIMIT', 'OFFSET', 'FETCH'].includes(key)) return body;
  if (key === 'ORDER') cursor.expect('ORDER BY');
  const order = key === 'ORDER' ? cursor.list(() => parseSortTerm(cursor)) : [];
  let limit = cursor.accept('LIMIT') ? parseCount(cursor) : undefined;
  const offset = cursor.accept('OFFSET') ? parseCount(cursor) : 0;
  if (limit === undefined && cursor.accept('FETCH')) {
    if (!cursor.accept('NEXT')) cursor.expect('FIRST');
    limit = parseCount(cursor);
    cursor.expect('ONLY');
  }
  return { kind: 'ordered', body, order, limit, offset, start, end };
}

function parseCount(cursor: Cursor): number {
  const { kind, text } = cursor.peek();
  if (kind !== 'number' || !/^\d+$/.test(text)) throw cursor.expected('a whole number');
  cursor.take();
  if (!cursor.accept('ROWS')) cursor.accept('ROW');
  return Number(text);
}
