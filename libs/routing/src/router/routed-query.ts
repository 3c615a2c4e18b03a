import {
  type Column,
  columnsRead,
  type Expression,
  qualifiedName,
  type Relation,
  tableMatcher,
  typeName,
} from '#model';
import { idOf } from '../rows/claims.js';
import { linksOf } from '../rows/result-layout.js';
import type { RoutedInput } from './routed-input.js';
import type { RoutedTable } from './routed-table.js';

/** `unknown` has the columns whose values the tables' present rows do not decide. The query gives NULL for them. */
export type RoutedQuery =
  { readonly root: Relation; readonly unknown: readonly number[] } | { readonly skipped: string };

/** What a sink table should hold, as a query over its source tables. Of two rows with one key, the later branch's shows. */
export function routedQuery(table: RoutedTable): RoutedQuery {
  const { columns, key } = table.record.layout.schema;
  const rankOf = ({ record: { table: source } }: RoutedInput): string =>
    idOf([source.namespace, source.name]);
  const inputs = [...table.inputs.values()].sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
  const unknown = new Set<number>();
  const branches: Relation[] = [];
  for (const input of inputs) {
    const { bound, trouble, recalls, record } = input;
    const name = qualifiedName(record.table);
    if (trouble || !bound) return { skipped: trouble?.message ?? `${name} has not been read yet.` };
    if (recalls) return { skipped: `The transform of ${name} keeps rows that have been deleted.` };
    const isHidden = (expression: Expression): boolean =>
      columnsRead(expression).some((index) => index >= record.version!.schema.columns.length);
    const links = linksOf(table.record.layout, input.topic);
    const expressions = columns.map((column, index) => {
      const expression = bound.outputs[links.findIndex(({ id }) => id === column.id)]?.expression;
      if (!expression || !isHidden(expression)) return typed(expression, column);
      unknown.add(index);
      return typed(undefined, column);
    });
    const { condition } = bound;
    if ((condition && isHidden(condition)) || key.some((index) => unknown.has(index)))
      return { skipped: `The filter or the key of ${name} depends on when or how a row was changed.` };
    const scan = scanOf(input);
    const rows: Relation = condition
      ? { kind: 'filter', input: scan, condition, columns: scan.columns }
      : scan;
    branches.push({ kind: 'project', input: rows, expressions, columns });
  }
  return {
    root: branches.length === 1 ? branches[0]! : { kind: 'union', inputs: branches, columns },
    unknown: [...unknown],
  };
}

function typed(operand: Expression | undefined, { type }: Column): Expression {
  if (!operand) return { kind: 'literal', value: null, type };
  return typeName(operand.type) === typeName(type)
    ? operand
    : { kind: 'cast', operand, type, timeZone: 'UTC' };
}

function scanOf({ sink, record: { table, version } }: RoutedInput): Relation {
  const [source] = sink.context.plan.sources;
  const declared = source!.tables.find((each) => tableMatcher(each.table)(table))!;
  const { schema } = version!;
  return {
    kind: 'scan',
    source: source!.name,
    table: { ...declared, name: qualifiedName(table), table, schema },
    metadata: [],
    columns: schema.columns,
  };
}
