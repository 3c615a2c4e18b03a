import { type Expression, isApproximate, type Join, type Relation, typeName } from '#model';
import type { JoinClause, Term } from '../syntax/ast.js';
import { bindCondition } from './bind-term.js';
import type { Context } from './context.js';
import { allOf, onRight, sideOf } from './expressions.js';
import { filtered } from './filter-pushdown.js';
import type { Scope } from './scope.js';
import { blurs } from './type-rules.js';

type Key = Join['keys'][number];

/**
 * Equalities between the two sides become the keys. For an inner join the other conditions are a filter. A left join
 * must keep every left row, so conditions on the right filter that input, and those on the left turn its key to NULL.
 */
export function planJoin(
  context: Context,
  scope: Scope,
  clause: JoinClause,
  left: Relation,
  right: Relation,
): Relation {
  const { script } = context;
  const width = left.columns.length;
  const keys: Key[] = [];
  const others: Expression[] = [];
  for (const term of conjunctTerms(clause.on)) {
    const condition = bindCondition(context, scope, term);
    const key = keyOf(condition, width);
    if (key) keys.push(requireExact(context, term, key));
    else if (clause.type === 'inner' || sideOf(condition, width) !== 'both') others.push(condition);
    else {
      const what = 'a condition in a LEFT JOIN that reads both sides and is not an equality between them';
      throw script.unsupported(term, what, 'If rows that fail it may be left out, use an inner JOIN.');
    }
  }
  const [first, ...rest] = keys;
  if (!first) {
    const what = 'a join without an equality between its two sides';
    throw script.unsupported(clause.on, what, 'Write ON a.x = b.y, and add any other conditions with AND.');
  }
  if (clause.type === 'inner') return filtered(joinOf('inner', left, right, keys), others);
  const guards = others.filter((condition) => sideOf(condition, width) === 'left');
  const filters = others.filter((condition) => sideOf(condition, width) !== 'left');
  const guarded: Expression = guards.length
    ? { kind: 'call', operator: 'IF', operands: [allOf(guards), first.left], type: first.left.type }
    : first.left;
  const matches = filtered(
    right,
    filters.map((condition) => onRight(condition, width)),
  );
  return joinOf('left', left, matches, [{ left: guarded, right: first.right }, ...rest]);
}

export function joinOf(type: Join['type'], left: Relation, right: Relation, keys: readonly Key[]): Join {
  const joined =
    type === 'left' ? right.columns.map((column) => ({ ...column, nullable: true })) : right.columns;
  return { kind: 'join', type, left, right, keys, columns: [...left.columns, ...joined] };
}

function conjunctTerms(term: Term): Term[] {
  return term.kind === 'logic' && term.operator === 'AND' ? term.operands.flatMap(conjunctTerms) : [term];
}

function keyOf(condition: Expression, width: number): Key | undefined {
  if (condition.kind !== 'call' || condition.operator !== '=') return undefined;
  const left = condition.operands.find((operand) => sideOf(operand, width) === 'left');
  const right = condition.operands.find((operand) => sideOf(operand, width) === 'right');
  return left && right && { left, right: onRight(right, width) };
}

/** A cast that the user wrote is their choice; one that the planner added must not make different keys match. */
function requireExact({ script }: Context, term: Term, key: Key): Key {
  const written = term.kind === 'compare' ? [term.left, term.right] : [];
  if (written.some((side) => side.kind === 'cast' && isApproximate(side.type))) return key;
  for (const side of [key.left, key.right]) {
    if (side.kind !== 'cast' || !blurs(side.operand.type, side.type)) continue;
    const message = `No type holds both ${typeName(side.operand.type)} and a floating-point number exactly, so different keys could match.`;
    throw script.error('sql.type', term, message, 'CAST one side to the type of the other.');
  }
  return key;
}
