import type { Expression } from '#model';
import type { Context } from '../planning/context.js';
import { apply, castTo, renumber } from '../planning/expressions.js';
import type { Scope, Visible } from '../planning/scope.js';
import { unionType } from '../planning/type-rules.js';
import type { Text } from '../syntax/ast.js';
import type { JoinClause } from '../syntax/query.js';
import { requireDistinct } from '../tables/column-lists.js';
import { keyBetween, noEquality } from './join-keys.js';
import type { Rows } from './planner.js';
import { type JoinKey, joinOf } from './relations.js';

/** A join with USING, or a NATURAL one. */
export function planUsing(context: Context, clause: JoinClause, left: Rows, right: Rows): Rows {
  const names =
    clause.match.kind === 'using' ? clause.match.columns : sharedNames(clause, left.scope, right.scope);
  if (!names.length) throw noEquality(context.script, clause);
  requireDistinct(context.script, names, 'column');
  const shifted = (index: number): number => index + left.relation.columns.length;
  const keys: JoinKey[] = [];
  const merged: Visible[] = [];
  for (const name of names) {
    const [first, second] = [left.scope.resolve(undefined, name), right.scope.resolve(undefined, name)];
    const key = keyBetween(context, name, first, second);
    const type = unionType([first.type, second.type]) ?? key.left.type;
    const sides = [first, renumber(second, shifted)].map((side) => castTo(side, type, context.timeZone));
    keys.push(key);
    merged.push({ name: name.text, expression: mergedColumn(clause, sides) });
  }
  return {
    relation: joinOf(clause.type, left.relation, right.relation, keys),
    scope: left.scope.join(right.scope.renumbered(shifted), merged),
  };
}

function sharedNames({ start, end }: JoinClause, left: Scope, right: Scope): Text[] {
  const names = new Set(left.columns().map(({ name }) => name));
  return [...names].map((text) => ({ text, start, end })).filter((name) => right.has(undefined, name));
}

/** SQL defines it as COALESCE of the two sides. Where one of them always has the value, only that one is read. */
function mergedColumn({ type }: JoinClause, sides: readonly Expression[]): Expression {
  if (type !== 'full') return sides[type === 'right' ? 1 : 0]!;
  return apply('COALESCE', sides, sides[0]!.type);
}
