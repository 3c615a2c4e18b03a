import type { Aggregate, AggregateCall, Column, Expression, Join, Project, Relation, Union } from '#model';
import { UNTYPED_NULL } from '../planning/expressions.js';
import type { Visible } from '../planning/scope.js';
import type { Script, Span } from '../text/script.js';

export type JoinKey = Join['keys'][number];

export function columnAt({ columns }: Pick<Relation, 'columns'>, index: number): Expression {
  return { kind: 'column', index, type: columns[index]!.type };
}

export function visibleColumns(relation: Pick<Relation, 'columns'>): Visible[] {
  return relation.columns.map(({ name }, index) => ({ name, expression: columnAt(relation, index) }));
}

/** It may say so of one that never is. */
export function canBeNull(expression: Expression, input: Pick<Relation, 'columns'>): boolean {
  if (expression.kind === 'column') return input.columns[expression.index]!.nullable;
  return expression.kind !== 'literal' || expression.value === null;
}

export function columnOf(input: Pick<Relation, 'columns'>, { name, expression }: Visible): Column {
  return { name, type: expression.type, nullable: canBeNull(expression, input) };
}

export function requireTyped(script: Script, expression: Expression, span: Span): void {
  if (expression !== UNTYPED_NULL) return;
  const message = 'A bare NULL has no type, and a column needs one.';
  throw script.error('sql.type', span, message, 'Write one, as in CAST(NULL AS STRING).');
}

export function projectOf(input: Relation, items: readonly Visible[]): Project {
  const expressions = items.map(({ expression }) => expression);
  return { kind: 'project', input, expressions, columns: items.map((item) => columnOf(input, item)) };
}

/** Whether a join gives this side's rows even where they match nothing. */
export function preserves(type: Join['type'], side: 'left' | 'right'): boolean {
  return type === side || type === 'full';
}

export function joinOf(
  type: Join['type'],
  left: Relation,
  right: Relation,
  keys: readonly JoinKey[],
  condition?: Expression,
): Join {
  const padded = ({ columns }: Relation, other: 'left' | 'right'): readonly Column[] =>
    preserves(type, other) ? columns.map((column) => ({ ...column, nullable: true })) : columns;
  const columns = [...padded(left, 'right'), ...padded(right, 'left')];
  return { kind: 'join', type, left, right, keys, ...(condition && { condition }), columns };
}

/** Its columns are named by position, so that the query's fingerprint does not depend on aliases. */
export function aggregateOf(
  input: Relation,
  groupBy: readonly Expression[],
  calls: readonly AggregateCall[],
): Aggregate {
  const columns = [
    ...groupBy.map((expression, index) => columnOf(input, { name: `key${index + 1}`, expression })),
    ...calls.map((call, index) => ({
      name: `${call.function.toLowerCase()}${index + 1}`,
      type: call.type,
      nullable: call.function !== 'COUNT',
    })),
  ];
  return { kind: 'aggregate', input, groupBy, calls, columns };
}

export function unionOf(inputs: readonly Relation[]): Union {
  const columns = inputs[0]!.columns.map((column, index) => ({
    ...column,
    nullable: inputs.some((input) => input.columns[index]!.nullable),
  }));
  return { kind: 'union', inputs, columns };
}
