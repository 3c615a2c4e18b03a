import { type Expression, inputsOf, type Relation, type TableSchema } from '#model';
import { bindTerm } from '../planning/bind-term.js';
import type { Context } from '../planning/context.js';
import { Scope, type Visible } from '../planning/scope.js';
import { projectOf, requireTyped, visibleColumns } from '../queries/relations.js';
import type { CreateTable } from '../syntax/ast.js';
import type { Script, Span } from '../text/script.js';
import type { DeclaredTable } from './declared-table.js';

/** Stands for PROCTIME(), and is known by its identity. No plan that still has it after pruning is run. */
const PROCESSING_TIME: Expression = {
  kind: 'literal',
  value: null,
  type: { kind: 'TIMESTAMP_LTZ', precision: 3 },
};

/** All the columns in their declared order, as expressions over the stored ones. */
export function bindColumns(context: Context, { columns }: CreateTable, stored: TableSchema): Visible[] {
  const scope = Scope.of(context.script, undefined, visibleColumns(stored));
  return columns.map((column) => {
    const name = column.name.text;
    if (column.kind === 'stored') return { name, expression: scope.resolve(undefined, column.name) };
    const { term } = column;
    if (term.kind === 'call' && term.name.text === 'PROCTIME' && !term.operands.length) {
      return { name, expression: PROCESSING_TIME };
    }
    const expression = bindTerm(context, scope, term);
    requireTyped(context.script, expression, term);
    return { name, expression };
  });
}

export function withComputed({ columns }: DeclaredTable, stored: Relation): Relation {
  return columns.length > stored.columns.length ? projectOf(stored, columns) : stored;
}

export function refuseProcessingTime(script: Script, relation: Relation, query: Span): void {
  const column =
    relation.kind === 'project' && relation.columns[relation.expressions.indexOf(PROCESSING_TIME)];
  if (column) {
    const what = `a query that reads ${column.name}, because PROCTIME() differs from run to run`;
    throw script.unsupported(
      query,
      what,
      "Leave the column out, or read the time of the change: METADATA FROM 'op_ts'.",
    );
  }
  for (const input of inputsOf(relation)) refuseProcessingTime(script, input, query);
}
