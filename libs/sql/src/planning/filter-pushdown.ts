import type { Expression, Relation } from '#model';
import { allOf, conjunctsOf, onRight, sideOf } from './expressions.js';

/**
 * Applies each condition as near the scans as is right, so that rows which fail it are never stored or shuffled.
 * None passes into the right of a LEFT JOIN: there it would turn a row that should go into one padded with NULLs.
 */
export function filtered(relation: Relation, conditions: readonly Expression[]): Relation {
  if (!conditions.length) return relation;
  if (relation.kind === 'filter') {
    return filtered(relation.input, [...conjunctsOf(relation.condition), ...conditions]);
  }
  if (relation.kind !== 'join') return filterOn(relation, conditions);
  const width = relation.left.columns.length;
  const left: Expression[] = [];
  const right: Expression[] = [];
  const above: Expression[] = [];
  for (const condition of conditions) {
    const side = sideOf(condition, width);
    if (side === 'left' || side === 'neither') left.push(condition);
    else if (side === 'right' && relation.type === 'inner') right.push(onRight(condition, width));
    else above.push(condition);
  }
  return filterOn(
    { ...relation, left: filtered(relation.left, left), right: filtered(relation.right, right) },
    above,
  );
}

function filterOn(input: Relation, conditions: readonly Expression[]): Relation {
  return conditions.length
    ? { kind: 'filter', input, condition: allOf(conditions), columns: input.columns }
    : input;
}
