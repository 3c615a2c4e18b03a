import { type DataType, type Expression, isScalar, isTimestamp } from '#model';
import type { CallTerm, Term } from '../syntax/term.js';
import { bindLiteral } from './bind-literal.js';
import type { Context } from './context.js';
import { apply, BOOLEAN, castTo, literal, predicate, UNTYPED_NULL } from './expressions.js';
import { described } from './parameters.js';
import { commonType, unionType } from './type-rules.js';

type ComparisonTerm = Extract<Term, { kind: 'compare' }>;

export function bindComparison(
  context: Context,
  term: ComparisonTerm,
  bind: (term: Term) => Expression,
): Expression {
  const { operator, left, right } = term;
  const equality = operator === '=' || operator === '<>';
  if (equality && isRow(left) && isRow(right) && left.operands.length === right.operands.length) {
    const pairs = left.operands.map((field, index) =>
      bind({ ...term, left: field, right: right.operands[index]! }),
    );
    return predicate(operator === '=' ? 'AND' : 'OR', pairs);
  }
  const sides = comparable(context, term, [left, right], [bind(left), bind(right)], equality);
  if (isScalar(sides[0]!.type)) return predicate(operator, sides);
  const unknown = predicate(
    'OR',
    [left, right].map((side) => predicate('IS NULL', [bind(side)])),
  );
  const distinct = predicate('IS DISTINCT FROM', sides);
  return apply(
    'CASE',
    [unknown, literal(null, BOOLEAN), operator === '=' ? predicate('NOT', [distinct]) : distinct],
    BOOLEAN,
  );
}

/** Casts two operands to the type in which they are compared. Arrays and rows can only be tested for `equality`. */
export function comparable(
  context: Context,
  whole: Term,
  terms: readonly Term[],
  operands: readonly Expression[],
  equality: boolean,
): Expression[] {
  const { script, timeZone } = context;
  const left = adapt(context, terms[0]!, operands[0]!, operands[1]!.type);
  const right = adapt(context, terms[1]!, operands[1]!, left.type);
  const scalar = isScalar(left.type) && isScalar(right.type);
  const type = scalar ? commonType(left.type, right.type) : equality && unionType([left.type, right.type]);
  if (type) return [left, right].map((side) => castTo(side, type, timeZone));
  throw script.error(
    'sql.type',
    whole,
    `${script.shown(terms[0]!)} is ${described(left)} and ${script.shown(terms[1]!)} is ${described(right)}, which cannot be compared.`,
    scalar || equality
      ? 'CAST one of them to the type of the other.'
      : 'An ARRAY or a ROW has no order: compare its parts.',
  );
}

/** A bare NULL takes the other operand's type, and quoted text beside a date or a time is read as one. */
export function adapt(
  { script, timeZone }: Context,
  term: Term,
  bound: Expression,
  other: DataType,
): Expression {
  if (bound === UNTYPED_NULL) return castTo(bound, other, timeZone);
  if (term.kind !== 'literal' || term.form !== 'STRING') return bound;
  if (isTimestamp(other)) return bindLiteral(script, { ...term, form: 'TIMESTAMP' });
  return other.kind === 'DATE' || other.kind === 'TIME'
    ? bindLiteral(script, { ...term, form: other.kind })
    : bound;
}

function isRow(term: Term): term is CallTerm {
  return term.kind === 'call' && term.name.text === 'ROW';
}
