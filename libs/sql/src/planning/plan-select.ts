import type { Expression, Relation } from '#model';
import { LIMITS } from '../limits.js';
import type { From, Select } from '../syntax/ast.js';
import type { Span } from '../text/script.js';
import { bindCondition, bindTerm } from './bind-term.js';
import type { Catalog } from './catalog.js';
import type { Context } from './context.js';
import { conjunctsOf } from './expressions.js';
import { filtered } from './filter-pushdown.js';
import { planJoin } from './plan-join.js';
import { Scope } from './scope.js';

/** One column of a query's result. */
export interface Output {
  readonly expression: Expression;
  /** How messages name it. */
  readonly label: string;
  readonly span: Span;
}

export function planSelect(
  context: Context,
  catalog: Catalog,
  select: Select,
): { input: Relation; outputs: Output[] } {
  const { script } = context;
  const { relation, scope } = planFrom(context, catalog, select.from);
  const outputs: Output[] = [];
  for (const span of select.items) {
    if (span.kind !== 'star')
      outputs.push({ expression: bindTerm(context, scope, span), label: script.shown(span), span });
    else {
      for (const { table, name, expression } of scope.columns(span.table)) {
        outputs.push({ expression, label: `${table}.${name}`, span });
      }
    }
    if (outputs.length > LIMITS.columns) {
      throw script.error(
        'sql.limit',
        span,
        `A query can select at most ${LIMITS.columns} columns.`,
        'Select fewer.',
      );
    }
  }
  const conditions = select.where ? conjunctsOf(bindCondition(context, scope, select.where)) : [];
  return { input: filtered(relation, conditions), outputs };
}

function planFrom(context: Context, catalog: Catalog, from: From): { relation: Relation; scope: Scope } {
  if (from.kind === 'table') {
    const relation = catalog.read(from.name);
    return { relation, scope: new Scope(context.script, [{ alias: from.alias, columns: relation.columns }]) };
  }
  const left = planFrom(context, catalog, from.left);
  const right = planFrom(context, catalog, from.right);
  const scope = left.scope.join(right.scope);
  return { relation: planJoin(context, scope, from, left.relation, right.relation), scope };
}
