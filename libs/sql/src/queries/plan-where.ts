import type { Names } from '../planning/bind-term.js';
import { renumber, sideOf } from '../planning/expressions.js';
import type { Scope } from '../planning/scope.js';
import type { Select } from '../syntax/query.js';
import { filtered } from './filter-pushdown.js';
import { bindConjuncts, type Condition, conjunctTerms, keyOf } from './join-keys.js';
import { joinProduct, planProduct } from './plan-from.js';
import { planSubqueryTest, subqueryTestOf } from './plan-subquery.js';
import type { Planner, Rows } from './planner.js';
import type { JoinKey } from './relations.js';

/**
 * The rows that FROM and WHERE give. In a subquery, WHERE may also equate their columns with those of `outer`: each
 * such equality is not applied, but given as a key whose left side reads the outer row.
 */
export function planRows(
  planner: Planner,
  select: Select,
  outer?: Scope,
): Rows & { correlations: JoinKey[] } {
  const { context } = planner;
  const product = planProduct(planner, select);
  const { width } = product;
  const names = outer ? seeingOuter(product.scope, width, outer) : product.scope;
  const terms = select.where ? conjunctTerms(select.where) : [];
  const local: Condition[] = [];
  const correlated: JoinKey[] = [];
  const plain = terms.filter((term) => !subqueryTestOf(term));
  for (const condition of bindConjuncts(context, names, plain)) {
    if (!outer || ['left', 'neither'].includes(sideOf(condition.expression, width))) {
      local.push(condition);
      continue;
    }
    const key = keyOf(context.script, condition, width);
    if (!key) {
      const what =
        'a condition in a subquery that reads the outer query and is not an equality between the two';
      throw context.script.unsupported(condition.term, what, 'Move it to the outer WHERE, or write a join.');
    }
    correlated.push(key);
  }
  const { relation: joined, rest, indexOf } = joinProduct(context, product, local);
  const scope = product.items.length > 1 ? product.scope.renumbered(indexOf) : product.scope;
  let relation = filtered(joined, rest);
  for (const test of terms.flatMap((term) => subqueryTestOf(term) ?? [])) {
    relation = planSubqueryTest(planner, { relation, scope }, test);
  }
  const correlations = correlated.map((key) => ({ left: key.right, right: renumber(key.left, indexOf) }));
  return { relation, scope, correlations };
}

/** The outer query's columns come after the subquery's own, which hide any of the same name. */
function seeingOuter(inner: Scope, width: number, outer: Scope): Names {
  return {
    resolve: (table, name) =>
      inner.has(table, name) || !outer.has(table, name)
        ? inner.resolve(table, name)
        : renumber(outer.resolve(table, name), (index) => index + width),
    isColumn: (name) => inner.isColumn(name) || (!inner.hasTable(name) && outer.isColumn(name)),
  };
}
