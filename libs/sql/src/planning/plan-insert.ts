import { type Column, type Expression, type Query, type TailraceError, typeName } from '#model';
import type { Insert } from '../syntax/ast.js';
import type { Catalog } from './catalog.js';
import { pruneColumns } from './column-pruning.js';
import type { Context } from './context.js';
import { positionsOf } from './declared-table.js';
import { castTo, UNTYPED_NULL } from './expressions.js';
import { type Output, planSelect } from './plan-select.js';
import { isAssignable, isCastable } from './type-rules.js';

/** The query's columns fill the sink's, or the listed ones, by position. Those not listed are NULL. */
export function planInsert(context: Context, catalog: Catalog, insert: Insert): Query {
  const sink = catalog.write(insert.table);
  const { columns } = sink.schema;
  const names = columns.map(({ name }) => name);
  const targets = insert.columns
    ? positionsOf(context.script, insert.columns, sink.name, names).map((index) => columns[index]!)
    : columns;
  const { input, outputs } = planSelect(context, catalog, insert.query);
  if (outputs.length !== targets.length) throw countMismatch(context, insert, outputs, targets);
  const absent: Output = { expression: UNTYPED_NULL, label: 'NULL', span: insert.table };
  const expressions = columns.map((column) =>
    assign(context, outputs[targets.indexOf(column)] ?? absent, column, `${sink.name}.${column.name}`),
  );
  return { sink, root: pruneColumns({ kind: 'project', input, expressions, columns }) };
}

function assign({ script, timeZone }: Context, output: Output, column: Column, target: string): Expression {
  const { expression, label, span } = output;
  if (expression.kind === 'literal' && expression.value === null && !column.nullable) {
    const message = `${target} is NOT NULL or part of the key, and this INSERT gives it no value.`;
    throw script.error('sql.sink-columns', span, message, 'Select a value for it.');
  }
  if (expression === UNTYPED_NULL || isAssignable(expression.type, column.type)) {
    return castTo(expression, column.type, timeZone);
  }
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
