// One function for each level of precedence, loosest first.

import type { Span } from '../text/script.js';
import type { Comparison, Term } from './ast.js';
import type { Cursor } from './cursor.js';
import { parseLiteral } from './parse-literal.js';
import { parseType } from './parse-type.js';
import { FUNCTION_REMEDY, OPERANDS, OPERATORS } from './refusals.js';

const COMPARISONS: readonly Comparison[] = ['=', '<>', '<', '<=', '>', '>='];

export function parseTerm(cursor: Cursor): Term {
  return cursor.nested(() =>
    parseChain(cursor, 'OR', () => parseChain(cursor, 'AND', () => parseNot(cursor))),
  );
}

function parseChain(cursor: Cursor, operator: 'AND' | 'OR', parseOperand: () => Term): Term {
  const first = cursor.peek();
  const operands = [parseOperand()];
  while (cursor.accept(operator)) operands.push(parseOperand());
  return operands.length === 1 ? operands[0]! : { kind: 'logic', operator, operands, ...cursor.since(first) };
}

function parseNot(cursor: Cursor): Term {
  const first = cursor.peek();
  if (!cursor.accept('NOT')) return parseIs(cursor);
  const operand = cursor.nested(() => parseNot(cursor));
  return not(operand, cursor.since(first));
}

function parseIs(cursor: Cursor): Term {
  const first = cursor.peek();
  const operand = parsePredicate(cursor);
  if (!cursor.accept('IS')) return operand;
  const negated = cursor.accept('NOT');
  const test = (['NULL', 'UNKNOWN', 'TRUE', 'FALSE'] as const).find((word) => cursor.accept(word));
  if (!test) throw cursor.expected('NULL, TRUE or FALSE');
  const span = cursor.since(first);
  const term: Term =
    test === 'TRUE' || test === 'FALSE'
      ? { kind: 'logic', operator: `IS ${test}`, operands: [operand], ...span }
      : { kind: 'is-null', operand, ...span };
  return negated ? not(term, span) : term;
}

function parsePredicate(cursor: Cursor): Term {
  const first = cursor.peek();
  const left = parseOperand(cursor);
  const operator = cursor.accept('!=') ? '<>' : COMPARISONS.find((symbol) => cursor.accept(symbol));
  if (operator)
    return { kind: 'compare', operator, left, right: parseOperand(cursor), ...cursor.since(first) };
  const negated = cursor.accept('NOT');
  const term = parseMatch(cursor, left);
  if (!negated) return term ?? left;
  if (!term) throw cursor.expected('IN, BETWEEN or LIKE');
  return not(term, term);
}

/** IN and BETWEEN become the comparisons by which SQL defines them. */
function parseMatch(cursor: Cursor, left: Term): Term | undefined {
  const compare = (operator: Comparison, right: Term): Term => ({
    kind: 'compare',
    operator,
    left,
    right,
    ...cursor.since(right),
  });
  if (cursor.accept('IN')) {
    const operands = cursor.parenthesised(() => compare('=', parseTerm(cursor)));
    return { kind: 'logic', operator: 'OR', operands, ...cursor.since(left) };
  }
  if (cursor.accept('BETWEEN')) {
    cursor.accept('ASYMMETRIC');
    const low = compare('>=', parseOperand(cursor));
    cursor.expect('AND');
    const operands = [low, compare('<=', parseOperand(cursor))];
    return { kind: 'logic', operator: 'AND', operands, ...cursor.since(left) };
  }
  if (!cursor.accept('LIKE')) return undefined;
  const pattern = parseOperand(cursor);
  const escape = cursor.accept('ESCAPE') ? cursor.string('the escape character') : undefined;
  return { kind: 'like', operand: left, pattern, escape, ...cursor.since(left) };
}

function parseOperand(cursor: Cursor): Term {
  const term = parseLiteral(cursor) ?? parsePrimary(cursor);
  cursor.refuse(OPERATORS);
  return term;
}

function parsePrimary(cursor: Cursor): Term {
  cursor.refuse(OPERANDS);
  const first = cursor.peek();
  if (cursor.accept('(')) {
    const term = parseTerm(cursor);
    cursor.refuse({ ',': ['row values', 'Compare the columns one by one.'] });
    cursor.expect(')');
    return term;
  }
  if (cursor.accept('CAST (')) {
    const operand = parseTerm(cursor);
    cursor.expect('AS');
    const type = parseType(cursor, 'cast');
    cursor.expect(')');
    return { kind: 'cast', operand, type, ...cursor.since(first) };
  }
  if ((first.kind === 'word' || first.kind === 'name') && cursor.peek(1).key === '(') {
    throw cursor.script.unsupported(first, `the function ${cursor.script.shown(first)}`, FUNCTION_REMEDY);
  }
  const name = cursor.name('a column or a value');
  if (!cursor.accept('.')) return { kind: 'column', table: undefined, name, ...cursor.since(first) };
  const column = cursor.peek().kind === 'word' ? cursor.take() : cursor.name("a column's name");
  return { kind: 'column', table: name, name: column, ...cursor.since(first) };
}

function not(operand: Term, { start, end }: Span): Term {
  return { kind: 'logic', operator: 'NOT', operands: [operand], start, end };
}
