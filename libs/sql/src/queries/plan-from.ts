import { columnsRead, type Expression } from '#model';
import { LIMITS } from '../limits.js';
import type { Context } from '../planning/context.js';
import { renumber } from '../planning/expressions.js';
import type { Scope } from '../planning/scope.js';
import type { From, Select } from '../syntax/query.js';
import { type Condition, exactKey, noEquality, sidesOfEquality } from './join-keys.js';
import { planJoin } from './plan-join.js';
import { planTable } from './plan-table.js';
import type { Planner, Rows } from './planner.js';
import { joinOf } from './relations.js';

/** What stands between the commas of FROM. */
interface Item extends Rows {
  readonly from: From;
  /** Of its first column, among those of all the items in their written order. */
  readonly offset: number;
}

/** The items of FROM, not yet joined. */
export interface Product {
  readonly items: readonly Item[];
  readonly scope: Scope;
  readonly width: number;
}

export function planProduct(planner: Planner, select: Select): Product {
  const { script } = planner.context;
  const excess = select.from[LIMITS.joinedTables];
  if (excess) {
    const message = `A FROM clause can join at most ${LIMITS.joinedTables} tables.`;
    throw script.error('sql.limit', excess, message, 'Split it into several queries.');
  }
  const items: Item[] = [];
  let scope: Scope | undefined;
  let width = 0;
  for (const from of select.from) {
    const item = { ...planFrom(planner, from), from, offset: width };
    scope = scope?.join(item.scope.renumbered((index) => index + item.offset)) ?? item.scope;
    width += item.relation.columns.length;
    items.push(item);
  }
  if (!scope) throw script.unsupported(select, 'a SELECT without FROM', 'Select from a table.');
  return { items, scope, width };
}

function planFrom(planner: Planner, from: From): Rows {
  if (from.kind === 'cross') throw noEquality(planner.context.script, from);
  if (from.kind !== 'join') return planTable(planner, from);
  return planJoin(planner.context, from, planFrom(planner, from.left), planFrom(planner, from.right));
}

/**
 * Joins the items by the equalities of WHERE, and gives the conditions that are left. An item waits until an equality
 * links it to those before, so columns may move: `indexOf` tells where to.
 */
export function joinProduct(
  context: Context,
  { items }: Product,
  conditions: readonly Condition[],
): { relation: Rows['relation']; rest: Expression[]; indexOf: (index: number) => number } {
  const itemAt = (index: number): Item => items.findLast(({ offset }) => offset <= index)!;
  const itemsRead = (side: Expression): Item[] => [...new Set(columnsRead(side).map(itemAt))];
  const links = (items.length > 1 ? conditions : []).flatMap((condition) => {
    const sides = sidesOfEquality(condition.expression);
    return (sides ? [sides, sides.toReversed()] : []).flatMap(([left, right]) => {
      const [from, [to, second]] = [itemsRead(left!), itemsRead(right!)];
      return from.length && to && !second ? { condition, left: left!, right: right!, from, to } : [];
    });
  });

  const placed = new Map([[items[0]!, 0]]);
  const indexOf = (index: number): number => index - itemAt(index).offset + placed.get(itemAt(index))!;
  const rest = new Set(conditions);
  let { relation } = items[0]!;
  while (placed.size < items.length) {
    const ready = links.filter(({ from, to }) => !placed.has(to) && from.every((item) => placed.has(item)));
    const next = items.find((item) => ready.some(({ to }) => to === item));
    if (!next) throw noEquality(context.script, items.find((item) => !placed.has(item))!.from);
    const keys = ready
      .filter(({ to }) => to === next)
      .map(({ condition, left, right }) => {
        rest.delete(condition);
        const key = { left: renumber(left, indexOf), right: renumber(right, (index) => index - next.offset) };
        return exactKey(context.script, condition.term, key);
      });
    placed.set(next, relation.columns.length);
    relation = joinOf('inner', relation, next.relation, keys);
  }
  return { relation, rest: [...rest].map(({ expression }) => renumber(expression, indexOf)), indexOf };
}
