import { bindTerm } from '../planning/bind-term.js';
import { predicate } from '../planning/expressions.js';
import type { Relation } from '#model';
import type { Scope } from '../planning/scope.js';
import type { QueryTerm } from '../syntax/query.js';
import type { SubqueryTerm, Term } from '../syntax/term.js';
import { filtered } from './filter-pushdown.js';
import { keyBetween } from './join-keys.js';
import { deeper, planQuery } from './plan-query.js';
import { planItems } from './plan-select.js';
import { planRows } from './plan-where.js';
import type { Planner, Rows, Selection } from './planner.js';
import { aggregateOf, canBeNull, columnAt, type JoinKey, joinOf } from './relations.js';

/** IN or EXISTS as a condition of WHERE. */
interface SubqueryTest extends SubqueryTerm {
  readonly negated: boolean;
}

export function subqueryTestOf(term: Term, negated = false): SubqueryTest | undefined {
  if (term.kind === 'subquery') return { ...term, negated };
  return term.kind === 'logic' && term.operator === 'NOT'
    ? subqueryTestOf(term.operands[0]!, !negated)
    : undefined;
}

/** A join with the subquery's distinct keys, which has at most one match for each row. The row's columns stay first. */
export function planSubqueryTest(planner: Planner, { relation, scope }: Rows, test: SubqueryTest): Relation {
  const { script } = planner.context;
  const subquery = planCorrelated(planner, test.query, scope);
  const keys = [...keysOfIn(planner, { relation, scope }, test, subquery), ...subquery.correlations];
  if (!keys.length) {
    const what = 'EXISTS without an equality between the subquery and the outer query';
    throw script.unsupported(test, what, "Add one such as b.y = a.x to the subquery's WHERE.");
  }
  const distinct = aggregateOf(
    subquery.input,
    keys.map(({ right }) => right),
    [],
  );
  const join = joinOf(
    test.negated ? 'left' : 'inner',
    relation,
    distinct,
    keys.map(({ left }, index) => ({ left, right: columnAt(distinct, index) })),
  );
  return test.negated
    ? filtered(join, [predicate('IS NULL', [columnAt(join, relation.columns.length)])])
    : join;
}

function planCorrelated(
  outer: Planner,
  query: QueryTerm,
  scope: Scope,
): Selection & { correlations: JoinKey[] } {
  if (query.kind !== 'select') return { ...planQuery(outer, query), correlations: [] };
  const planner = deeper(outer, query);
  const { correlations, ...rows } = planRows(planner, query, scope);
  const selection = planItems(planner.context, query, rows);
  if (!correlations.length || selection.input === rows.relation) return { ...selection, correlations };
  const what = 'a subquery that groups or aggregates, and also reads the outer query';
  throw planner.context.script.unsupported(
    query,
    what,
    'Group it by the columns that it is matched on, and join it.',
  );
}

function keysOfIn(
  { context }: Planner,
  rows: Rows,
  test: SubqueryTest,
  { input, outputs }: Selection,
): JoinKey[] {
  const { operand } = test;
  if (!operand) return [];
  const terms = operand.kind === 'call' && operand.name.text === 'ROW' ? operand.operands : [operand];
  if (terms.length !== outputs.length) {
    const message = `IN has ${terms.length} values on its left, but its subquery gives ${outputs.length} columns.`;
    throw context.script.error('sql.column-count', test.query, message, 'Select one column for each value.');
  }
  return terms.map((term, index) => {
    const [left, right] = [bindTerm(context, rows.scope, term), outputs[index]!.expression];
    if (test.negated && (canBeNull(left, rows.relation) || canBeNull(right, input))) {
      const what = 'NOT IN with a subquery, unless both sides are columns that are NOT NULL';
      throw context.script.unsupported(test, what, 'Write NOT EXISTS, which a NULL does not make unknown.');
    }
    return keyBetween(context, term, left, right);
  });
}
