// Arithmetic, and what binds more tightly still.

import type { Text } from './ast.js';
import type { Cursor, Refusals } from './cursor.js';
import { parseCall } from './parse-call.js';
import { parseInterval, withIntervals } from './parse-interval.js';
import { parseLiteral } from './parse-literal.js';
import { parseSubquery } from './parse-query.js';
import { parseInnerTerm } from './parse-term.js';
import { callTerm, literalTerm, type Term } from './term.js';

const REFUSED: Refusals = {
  SELECT: ['subqueries as values', 'Write a join with the subquery in FROM.'],
  'MAP [': ['MAP[…]', 'Write ROW(…), or JSON_OBJECT(…).'],
};
/** Functions that are written without parentheses. */
const BARE_CALLS = ['CURRENT_DATE', 'CURRENT_TIME', 'CURRENT_TIMESTAMP', 'LOCALTIME', 'LOCALTIMESTAMP'];

export function parseOperand(cursor: Cursor): Term {
  return parseOperators(cursor, ['+', '-'], () =>
    parseOperators(cursor, ['*', '/', '%'], () => parseConcatenation(cursor)),
  );
}

function parseOperators(cursor: Cursor, symbols: readonly string[], parseLink: () => Term): Term {
  const first = cursor.peek();
  let term = parseLink();
  while (symbols.includes(cursor.peek().key)) {
    const symbol = cursor.take().key;
    term = withIntervals(callTerm(symbol, [term, parseLink()], cursor.since(first)));
  }
  return term;
}

function parseConcatenation(cursor: Cursor): Term {
  const first = cursor.peek();
  const operands = [parseSigned(cursor)];
  while (cursor.accept('||')) operands.push(parseSigned(cursor));
  return operands.length === 1 ? operands[0]! : callTerm('||', operands, cursor.since(first));
}

function parseSigned(cursor: Cursor): Term {
  const first = cursor.peek();
  const literal = parseLiteral(cursor);
  if (literal) return literal;
  if (!cursor.accept('-') && !cursor.accept('+')) return parseAccess(cursor);
  const operand = cursor.nested(() => parseSigned(cursor));
  return withIntervals(callTerm(`UNARY ${first.key}`, [operand], cursor.since(first)));
}

function parseAccess(cursor: Cursor): Term {
  const first = cursor.peek();
  let term = parsePrimary(cursor);
  for (;;) {
    if (cursor.accept('.')) {
      term = { kind: 'field', operand: term, name: nameAfterDot(cursor), ...cursor.since(first) };
    } else if (cursor.accept('[')) {
      const index = parseInnerTerm(cursor);
      cursor.expect(']');
      term = callTerm('[]', [term, index], cursor.since(first));
    } else return term;
  }
}

function parsePrimary(cursor: Cursor): Term {
  cursor.refuse(REFUSED);
  const first = cursor.peek();
  if (cursor.sees('(')) {
    const terms = cursor.parenthesised(() => parseInnerTerm(cursor));
    return terms.length === 1 ? terms[0]! : callTerm('ROW', terms, cursor.since(first));
  }
  if (cursor.peek(1).key === '(' && cursor.accept('EXISTS')) {
    return { kind: 'subquery', operand: undefined, query: parseSubquery(cursor), ...cursor.since(first) };
  }
  if (cursor.accept('ARRAY [')) {
    const elements = cursor.list(() => parseInnerTerm(cursor));
    if (!cursor.accept(']')) throw cursor.expected('a comma or ]');
    return callTerm('ARRAY[]', elements, cursor.since(first));
  }
  if (cursor.accept('CASE')) return callTerm('CASE', parseCase(cursor), cursor.since(first));
  const special = parseInterval(cursor) ?? parseCall(cursor);
  if (special) return special;
  if (BARE_CALLS.includes(first.key)) return callTerm(cursor.take().key, [], first);
  const name = cursor.name('a column or a value');
  if (!cursor.accept('.')) return { kind: 'column', table: undefined, name, ...cursor.since(first) };
  return { kind: 'column', table: name, name: nameAfterDot(cursor), ...cursor.since(first) };
}

function nameAfterDot(cursor: Cursor): Text {
  return cursor.peek().kind === 'word' ? cursor.take() : cursor.name("a column's name");
}

/** Each condition and its result in turn, then the result of ELSE. A simple CASE becomes a searched one. */
function parseCase(cursor: Cursor): Term[] {
  const left = cursor.sees('WHEN') ? undefined : parseInnerTerm(cursor);
  const parseCondition = (): Term => {
    const first = cursor.peek();
    if (!left) return parseInnerTerm(cursor);
    const operands = cursor.list((): Term => {
      const right = parseInnerTerm(cursor);
      return { kind: 'compare', operator: '=', left, right, ...cursor.since(right) };
    });
    return operands.length === 1
      ? operands[0]!
      : { kind: 'logic', operator: 'OR', operands, ...cursor.since(first) };
  };
  const operands: Term[] = [];
  cursor.expect('WHEN');
  do {
    operands.push(parseCondition());
    cursor.expect('THEN');
    operands.push(parseInnerTerm(cursor));
  } while (cursor.accept('WHEN'));
  operands.push(cursor.accept('ELSE') ? parseInnerTerm(cursor) : literalTerm('NULL', '', cursor.peek()));
  cursor.expect('END');
  return operands;
}
