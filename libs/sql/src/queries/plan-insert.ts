import {
  type Column,
  type Expression,
  type Project,
  type SinkPlan,
  type TailraceError,
  typeName,
} from '#model';
import type { Context } from '../planning/context.js';
import { UNTYPED_NULL } from '../planning/expressions.js';
import { assignTo, isCastable } from '../planning/type-rules.js';
import type { Insert } from '../syntax/ast.js';
import { positionsOf } from '../tables/column-lists.js';
import { refuseProcessingTime } from '../tables/computed-columns.js';
import { pruneColumns } from './column-pruning.js';
import { planQuery } from './plan-query.js';
import type { Output, Planner } from './planner.js';

/** The query's columns fill the sink's, or the listed ones, by position. Those not listed are NULL. */
export function planInsert(planner: Planner, sink: SinkPlan, insert: Insert): Project {
  const { context } = planner;
  const { columns } = sink.schema;
  const names = columns.map(({ name }) => name);
  const targets = insert.columns
    ? positionsOf(context.script, insert.columns, sink.name, names).map((index) => columns[index]!)
    : columns;
  const { input, outputs } = planQuery(planner, insert.query);
  if (outputs.length !== targets.length) throw countMismatch(context, insert, outputs, targets);
  const absent: Output = { expression: UNTYPED_NULL, name: '', label: 'NULL', span: insert.table };
  const expressions = columns.map((column) =>
    assign(context, outputs[targets.indexOf(column)] ?? absent, column, `${sink.name}.${column.name}`),
  );
  const root = pruneColumns({ kind: 'project', input, expressions, columns });
  refuseProcessingTime(context.script, root, insert.query);
  return root;
}

function assign({ script, timeZone }: Context, output: Output, column: Column, target: string): Expression {
  const { expression, label, span } = output;
  if (expression.kind === 'literal' && expression.value === null && !column.nullable) {
    const message = `${target} is NOT NULL or part of the key, and this INSERT gives it no value.`;
    throw script.error('sql.sink-columns', span, message, 'Select a value for it.');
  }
  const assigned = assignTo(expression, column.type, timeZone);
  if (assigned) return assigned;
  const [from, to] = [typeName(expression.type), typeName(column.type)];
  const cast = isCastable(expression.type, column.type) ? `write CAST(${label} AS ${to}), or ` : '';
  throw script.error(
    'sql.sink-columns',
    span,
    `${label} is ${from}, but the column in its position, ${target}, is ${to}.`,
    `Columns are matched by position, not by name. If the order is right, ${cast}declare ${target} as ${from}.`,
  );
}

function countMismatch(
  { script }: Context,
  insert: Insert,
  outputs: readonly Output[],
  targets: readonly Column[],
): TailraceError {
  const selected = outputs.map(({ label }) => label).join(', ');
  const wanted = targets.map(({ name }) => name).join(', ');
  return script.error(
    'sql.sink-columns',
    outputs[targets.length]?.span ?? insert.query,
    `The query gives ${outputs.length} columns (${selected}), but ${insert.table.text} takes ${targets.length} (${wanted}).`,
    `Select one value for each, in that order, or name the columns: INSERT INTO ${insert.table.text} (…).`,
  );
}
