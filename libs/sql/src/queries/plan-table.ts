// A view or a definition of WITH is planned anew at each use, so that each is filtered and pruned for its own reader.
// Views over views can double a query at each level, which the limits stop after little work.

import type { Relation } from '#model';
import { LIMITS } from '../limits.js';
import { spend } from '../planning/budget.js';
import { Scope, type Visible } from '../planning/scope.js';
import type { Path, Text } from '../syntax/ast.js';
import type { NamedQuery, TableReference } from '../syntax/query.js';
import { requireDistinct } from '../tables/column-lists.js';
import { withComputed } from '../tables/computed-columns.js';
import type { Script } from '../text/script.js';
import { planQuery } from './plan-query.js';
import type { Planner, Rows } from './planner.js';
import { projectOf, requireTyped, visibleColumns } from './relations.js';

interface Table {
  readonly relation: Relation;
  readonly columns: readonly Visible[];
}

export function planTable(planner: Planner, reference: TableReference): Rows {
  const { script } = planner.context;
  const table =
    reference.kind === 'table' ? planName(planner, reference.name) : planDerived(planner, reference.query);
  const alias = reference.alias ?? (reference.kind === 'table' ? reference.name : undefined);
  spend(planner.context, reference, { columns: table.relation.columns.length });
  return {
    relation: table.relation,
    scope: Scope.of(script, alias, renamed(script, table, reference.columns).columns),
  };
}

export function planNamedQuery(planner: Planner, { query, columns }: NamedQuery): Table {
  return renamed(planner.context.script, planDerived(planner, query), columns);
}

function planName(planner: Planner, name: Path): Table {
  let definition = name.qualifiers.length ? undefined : planner.definitions;
  while (definition && definition.name.text !== name.text) definition = definition.earlier;
  if (definition) return planNamedQuery({ ...planner, definitions: definition.earlier }, definition);
  const found = planner.catalog.find(name, planner.namespace);
  if (found.kind === 'view') {
    return planNamedQuery(
      { ...planner, namespace: found.namespace, definitions: undefined },
      found.definition,
    );
  }
  if (++planner.used.tables > LIMITS.tables) {
    const message = `With its views written out, the statement reads more than ${LIMITS.tables} tables.`;
    throw planner.context.script.error(
      'sql.limit',
      name,
      message,
      'Use each view fewer times, or split the query.',
    );
  }
  spend(planner.context, name, { terms: found.computedTerms });
  const relation = withComputed(found, planner.read(found, name));
  return { relation, columns: visibleColumns(relation) };
}

/** One that only picks columns needs no projection, so moving part of a query into a view does not change its plan. */
function planDerived(planner: Planner, query: NamedQuery['query']): Table {
  const { input, outputs } = planQuery(planner, query);
  if (outputs.every(({ expression }) => expression.kind === 'column'))
    return { relation: input, columns: outputs };
  for (const { expression, span } of outputs) requireTyped(planner.context.script, expression, span);
  const relation = projectOf(input, outputs);
  return { relation, columns: visibleColumns(relation) };
}

function renamed(script: Script, table: Table, names: readonly Text[] | undefined): Table {
  if (!names) return table;
  requireDistinct(script, names, 'column');
  if (names.length !== table.columns.length) {
    const message = `The list names ${names.length} columns, but there are ${table.columns.length}.`;
    throw script.error(
      'sql.column-count',
      names.at(-1)!,
      message,
      'Give one name for each column, in order.',
    );
  }
  const columns = table.columns.map(({ expression }, index) => ({ name: names[index]!.text, expression }));
  return { relation: table.relation, columns };
}
