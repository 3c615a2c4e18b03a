import { type Expression, isApproximate, type TailraceError, typeName } from '#model';
import { bindCondition, type Names } from '../planning/bind-term.js';
import type { Context } from '../planning/context.js';
import { castTo, conjunctsOf, onRight, sideOf } from '../planning/expressions.js';
import { blurs, commonType } from '../planning/type-rules.js';
import type { Term } from '../syntax/term.js';
import type { Script, Span } from '../text/script.js';
import type { JoinKey } from './relations.js';

/** One of the conditions that AND joins in ON or WHERE. */
export interface Condition {
  readonly term: Term;
  readonly expression: Expression;
}

export function conjunctTerms(term: Term): Term[] {
  return term.kind === 'logic' && term.operator === 'AND' ? term.operands.flatMap(conjunctTerms) : [term];
}

/** An equality between two lists in parentheses is one for each pair. */
export function bindConjuncts(context: Context, names: Names, terms: readonly Term[]): Condition[] {
  return terms.flatMap((term) =>
    conjunctsOf(bindCondition(context, names, term)).map((expression) => ({ term, expression })),
  );
}

export function sidesOfEquality(condition: Expression): readonly Expression[] | undefined {
  return condition.kind === 'call' && condition.operator === '=' ? condition.operands : undefined;
}

/** The key that a condition is, if it is an equality between the first `width` columns and the others. */
export function keyOf(script: Script, { term, expression }: Condition, width: number): JoinKey | undefined {
  const sides = sidesOfEquality(expression);
  const left = sides?.find((side) => sideOf(side, width) === 'left');
  const right = sides?.find((side) => sideOf(side, width) === 'right');
  return left && right && exactKey(script, term, { left, right: onRight(right, width) });
}

/** The key that equates a value of each side, where no `=` is written. */
export function keyBetween(
  { script, timeZone }: Context,
  span: Span,
  left: Expression,
  right: Expression,
): JoinKey {
  const type = commonType(left.type, right.type);
  if (type)
    return requireExact(script, span, {
      left: castTo(left, type, timeZone),
      right: castTo(right, type, timeZone),
    });
  const message = `${script.shown(span)} is ${typeName(left.type)} on one side and ${typeName(right.type)} on the other, which cannot be compared.`;
  throw script.error('sql.type', span, message, 'CAST one side to the type of the other.');
}

/** A cast that the user wrote is their choice; one that the planner added must not make different keys match. */
export function exactKey(script: Script, term: Term, key: JoinKey): JoinKey {
  const written = term.kind === 'compare' ? [term.left, term.right] : [];
  const chosen = written.some((side) => side.kind === 'cast' && isApproximate(side.type));
  return chosen ? key : requireExact(script, term, key);
}

function requireExact(script: Script, span: Span, key: JoinKey): JoinKey {
  for (const side of [key.left, key.right]) {
    if (side.kind !== 'cast' || !blurs(side.operand.type, side.type)) continue;
    const message = `No type holds both ${typeName(side.operand.type)} and a floating-point number exactly, so different keys could match.`;
    throw script.error('sql.type', span, message, 'CAST one side to the type of the other.');
  }
  return key;
}

export function noEquality(script: Script, span: Span): TailraceError {
  const what = 'a join without an equality between its two sides';
  return script.unsupported(span, what, 'Write JOIN … ON a.x = b.y, and add any other conditions with AND.');
}
