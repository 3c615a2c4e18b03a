import { LIMITS } from '../limits.js';
import { bindCondition, bindTerm } from '../planning/bind-term.js';
import { spend } from '../planning/budget.js';
import type { Context } from '../planning/context.js';
import { labelOf } from '../planning/scope.js';
import type { Item, Select } from '../syntax/query.js';
import { distinctOf } from './distinct.js';
import { Grouping } from './grouping.js';
import { planRows } from './plan-where.js';
import type { Output, Planner, Rows, Selection } from './planner.js';

export function planSelect(planner: Planner, select: Select): Selection {
  const selection = planItems(planner.context, select, planRows(planner, select));
  spend(planner.context, select, { columns: selection.outputs.length });
  return select.distinct ? distinctOf(selection) : selection;
}

/** All that follows WHERE, but for DISTINCT. The result's input is the rows themselves unless they are grouped. */
export function planItems(context: Context, select: Select, rows: Rows): Selection {
  const { script } = context;
  const grouping = new Grouping(context, select, rows);
  const outputs: Output[] = [];
  /** With the suffix to try next for each. */
  const names = new Map<string, number>();
  const add = (output: Output): void => {
    if (!names.has(output.name)) names.set(output.name, 0);
    if (outputs.push(output) <= LIMITS.columns) return;
    throw script.error(
      'sql.limit',
      output.span,
      `A query can select at most ${LIMITS.columns} columns.`,
      'Select fewer.',
    );
  };
  for (const item of select.items) {
    if (item.kind === 'item') {
      const expression = bindTerm(context, grouping, item.term);
      add({
        expression,
        name: nameOf(item, outputs.length),
        label: script.shown(item.term),
        span: item.term,
      });
      continue;
    }
    for (const column of rows.scope.columns(item.table)) {
      add({
        expression: column.expression,
        name: unusedName(column.name, names),
        label: labelOf(column),
        span: item,
      });
    }
  }
  const having = select.having && {
    expression: bindCondition(context, grouping, select.having),
    span: select.having,
  };
  return grouping.apply(outputs, having);
}

function nameOf({ term, alias }: Item, position: number): string {
  if (alias) return alias.text;
  return term.kind === 'column' || term.kind === 'field' ? term.name.text : `EXPR$${position}`;
}

/** As in Flink, a second `id` that `*` gives is `id0`. */
function unusedName(name: string, used: Map<string, number>): string {
  let suffix = used.get(name);
  if (suffix === undefined) return name;
  while (used.has(`${name}${suffix}`)) suffix++;
  used.set(name, suffix);
  return `${name}${suffix}`;
}
