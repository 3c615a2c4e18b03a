import type { Relation, SinkPlan } from '#model';
import { planOrdered, type OrderedQuery } from './queries/plan-ordered.js';
import { plannerOf } from './queries/planner.js';
import { type ScriptInput, sessionOf } from './session.js';
import type { Text } from './syntax/ast.js';
import { checkOptions } from './tables/connector-options.js';
import { atTable, type DeclaredTable } from './tables/declared-table.js';
import { sinkPlanOf } from './tables/sinks.js';
import { wholeScan } from './tables/whole-scan.js';

/** A query over what sinks hold now. */
export interface Reading extends OrderedQuery {
  /** By `Scan.table.name`. A scan names, in `table.schema`, the columns that it wants of its sink's. */
  readonly sinks: ReadonlyMap<string, SinkPlan>;
}

/** Plans the SELECT that ends a script. Throws as `planScript` does. */
export function planReading(input: ScriptInput): Reading {
  const { context, settings, statements, catalog } = sessionOf(input);
  const { script } = context;
  const last = statements.at(-1);
  if (last?.kind !== 'select') {
    const end = script.text.trimEnd().length;
    throw script.error(
      'sql.no-select',
      { start: end, end },
      'The script does not end with a SELECT.',
      'Add one.',
    );
  }
  const sinks = new Map<string, SinkPlan>();
  const read = (table: DeclaredTable, reference: Text): Relation => {
    const { name, sink, metadata } = table;
    if (!sink || metadata.size) {
      const what = `a SELECT from the source table ${name.text} outside INSERT`;
      throw script.unsupported(
        reference,
        what,
        "INSERT its rows into a lake table and select from that, or into one with 'connector' = 'print'.",
      );
    }
    atTable(script, name, () => checkOptions(script, table, sink));
    sinks.set(name.text, sinkPlanOf(script, settings.name, table, sink));
    return wholeScan(table, context.timeZone);
  };
  return { ...planOrdered(plannerOf(context, catalog, read), last.query), sinks };
}
