import type { Expression, Join, Relation } from '#model';
import { spend } from '../planning/budget.js';
import type { Context } from '../planning/context.js';
import { allOf, apply, onRight, sideOf } from '../planning/expressions.js';
import type { JoinClause } from '../syntax/query.js';
import { filtered } from './filter-pushdown.js';
import { bindConjuncts, conjunctTerms, keyOf, noEquality } from './join-keys.js';
import { planUsing } from './plan-using.js';
import type { Rows } from './planner.js';
import { type JoinKey, joinOf, preserves } from './relations.js';

export function planJoin(context: Context, clause: JoinClause, left: Rows, right: Rows): Rows {
  const { match } = clause;
  const width = left.relation.columns.length;
  spend(context, clause, { columns: width + right.relation.columns.length });
  if (match.kind !== 'on') return planUsing(context, clause, left, right);
  const scope = left.scope.join(right.scope.renumbered((index) => index + width));
  const keys: JoinKey[] = [];
  const others: Expression[] = [];
  for (const condition of bindConjuncts(context, scope, conjunctTerms(match.condition))) {
    const key = keyOf(context.script, condition, width);
    if (key) keys.push(key);
    else others.push(condition.expression);
  }
  if (!keys.length) throw noEquality(context.script, match.condition);
  const relation =
    clause.type === 'inner'
      ? filtered(joinOf('inner', left.relation, right.relation, keys), others)
      : outerJoin(clause.type, left.relation, right.relation, keys, others);
  return { relation, scope };
}

/**
 * A condition on one side is decided before the join, so that the columns which only it reads are not stored. It
 * filters that side, or, if the side's rows must all be kept, turns the key of those that fail it to NULL.
 */
function outerJoin(
  type: Join['type'],
  left: Relation,
  right: Relation,
  [first, ...rest]: readonly JoinKey[],
  conditions: readonly Expression[],
): Join {
  const width = left.columns.length;
  const bySide: Record<'left' | 'right' | 'both', Expression[]> = { left: [], right: [], both: [] };
  for (const condition of conditions) {
    const read = sideOf(condition, width);
    const side = read === 'neither' ? (type === 'right' ? 'left' : 'right') : read;
    bySide[side].push(side === 'right' ? onRight(condition, width) : condition);
  }
  const input = (side: keyof JoinKey, relation: Relation): Relation =>
    preserves(type, side) ? relation : filtered(relation, bySide[side]);
  const key = (side: keyof JoinKey, value = first![side]): Expression =>
    preserves(type, side) && bySide[side].length
      ? apply('IF', [allOf(bySide[side]), value], value.type)
      : value;
  const keys = [{ left: key('left'), right: key('right') }, ...rest];
  const condition = bySide.both.length ? allOf(bySide.both) : undefined;
  return joinOf(type, input('left', left), input('right', right), keys, condition);
}
