// The levels of precedence that give a truth value, loosest first. The tighter ones are in parse-operand.ts.

import { LIMITS } from '../limits.js';
import type { Cursor } from './cursor.js';
import { parseOperand } from './parse-operand.js';
import { parseSubquery, seesQuery } from './parse-query.js';
import { callTerm, type Comparison, literalTerm, notTerm, subterms, type Term } from './term.js';

const COMPARISONS: readonly Comparison[] = ['=', '<>', '<', '<=', '>', '>='];
const JSON_KINDS = ['VALUE', 'OBJECT', 'ARRAY', 'SCALAR'];
/** A chain such as `a + b + c` is a level deeper with each operator. */
const MOST_LEVELS = 256;

/** A whole expression, small and shallow enough to be walked by recursion. */
export function parseTerm(cursor: Cursor): Term {
  const term = parseInnerTerm(cursor);
  let level: readonly Term[] = [term];
  for (let depth = 1, count = 0; level.length; depth++) {
    const inner = level.map(subterms);
    count += inner.reduce((sum, { length }) => sum + length, 0);
    if (depth > MOST_LEVELS || count > LIMITS.terms) {
      const size = depth > MOST_LEVELS ? `${MOST_LEVELS} levels of operators` : `${LIMITS.terms} terms`;
      const remedy = 'Compute parts of it in a view, and put long lists in a table.';
      throw cursor.script.error('sql.limit', term, `This expression has more than ${size}.`, remedy);
    }
    level = inner.flat();
  }
  return term;
}

export function parseInnerTerm(cursor: Cursor): Term {
  return cursor.nested(() =>
    parseChain(cursor, 'OR', () => parseChain(cursor, 'AND', () => parseNot(cursor))),
  );
}

function parseChain(cursor: Cursor, operator: 'AND' | 'OR', parseLink: () => Term): Term {
  const first = cursor.peek();
  const operands = [parseLink()];
  while (cursor.accept(operator)) operands.push(parseLink());
  return operands.length === 1 ? operands[0]! : { kind: 'logic', operator, operands, ...cursor.since(first) };
}

function parseNot(cursor: Cursor): Term {
  const first = cursor.peek();
  if (!cursor.accept('NOT')) return parseIs(cursor);
  const operand = cursor.nested(() => parseNot(cursor));
  return notTerm(operand, cursor.since(first));
}

function parseIs(cursor: Cursor): Term {
  let term = parsePredicate(cursor);
  while (cursor.accept('IS')) {
    const negated = cursor.accept('NOT');
    const test = parseTest(cursor, term);
    term = negated ? notTerm(test, test) : test;
  }
  return term;
}

function parseTest(cursor: Cursor, operand: Term): Term {
  if (cursor.accept('NULL') || cursor.accept('UNKNOWN')) {
    return callTerm('IS NULL', [operand], cursor.since(operand));
  }
  if (cursor.accept('DISTINCT FROM')) {
    return callTerm('IS DISTINCT FROM', [operand, parseOperand(cursor)], cursor.since(operand));
  }
  if (cursor.accept('JSON')) {
    const kind = JSON_KINDS.find((word) => cursor.accept(word)) ?? 'VALUE';
    return callTerm('IS JSON', [operand, literalTerm('STRING', kind, operand)], cursor.since(operand));
  }
  const truth = (['TRUE', 'FALSE'] as const).find((word) => cursor.accept(word));
  if (!truth) throw cursor.expected('NULL, TRUE, FALSE, DISTINCT FROM or JSON');
  return { kind: 'logic', operator: `IS ${truth}`, operands: [operand], ...cursor.since(operand) };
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
  if (!term) throw cursor.expected('IN, BETWEEN, LIKE or SIMILAR TO');
  return notTerm(term, term);
}

/** IN and BETWEEN become the comparisons by which SQL defines them. */
function parseMatch(cursor: Cursor, left: Term): Term | undefined {
  const compare = (operator: Comparison, right: Term): Term => ({
    kind: 'compare',
    operator,
    left,
    right,
    start: right.start,
    end: right.end,
  });
  const logic = (operator: 'AND' | 'OR', operands: Term[]): Term => ({
    kind: 'logic',
    operator,
    operands,
    ...cursor.since(left),
  });
  if (cursor.accept('IN')) {
    if (seesQuery(cursor, 1))
      return { kind: 'subquery', operand: left, query: parseSubquery(cursor), ...cursor.since(left) };
    const items = cursor.parenthesised(() => compare('=', parseInnerTerm(cursor)));
    return logic('OR', items);
  }
  if (cursor.accept('BETWEEN')) {
    const symmetric = !cursor.accept('ASYMMETRIC') && cursor.accept('SYMMETRIC');
    const low = parseOperand(cursor);
    cursor.expect('AND');
    const high = parseOperand(cursor);
    const between = (a: Term, b: Term): Term => logic('AND', [compare('>=', a), compare('<=', b)]);
    return symmetric ? logic('OR', [between(low, high), between(high, low)]) : between(low, high);
  }
  const match = ['LIKE', 'SIMILAR TO'].find((phrase) => cursor.accept(phrase));
  if (!match) return undefined;
  const operands = [left, parseOperand(cursor)];
  if (cursor.accept('ESCAPE')) {
    const escape = cursor.string('the escape character');
    operands.push(literalTerm('STRING', escape.text, escape));
  }
  return callTerm(match, operands, cursor.since(left));
}
