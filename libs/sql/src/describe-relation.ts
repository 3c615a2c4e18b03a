import {
  type Aggregate,
  type AggregateCall,
  type Join,
  type Project,
  qualifiedName,
  type Relation,
  type Scan,
} from '#model';
import { expressionText, nameText } from './expression-text.js';

interface Described {
  readonly lines: readonly string[];
  /** How the operator above refers to each column. */
  readonly names: readonly string[];
}

const JOIN_TITLES = { inner: 'Inner', left: 'Left', right: 'Right', full: 'Full' } as const;

/** One line for each operator, with its inputs indented below it. */
export function describeRelation(relation: Relation): string[] {
  return [...describe(relation, new Map()).lines];
}

/** `uses` counts each label, so that the sides of a self-join get different names. */
function describe(relation: Relation, uses: Map<string, number>): Described {
  const labelled = (name: string): string => {
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return use > 1 ? `${name}#${use}` : name;
  };
  switch (relation.kind) {
    case 'scan':
      return describeScan(relation, labelled(nameText(relation.table.name)));
    case 'filter': {
      const input = describe(relation.input, uses);
      return above(`Filter ${expressionText(relation.condition, input.names)}`, input.names, input);
    }
    case 'project':
      return describeProject(relation, describe(relation.input, uses));
    case 'join':
      return describeJoin(relation, describe(relation.left, uses), describe(relation.right, uses));
    case 'aggregate':
      return describeAggregate(relation, describe(relation.input, uses), labelled);
    case 'union': {
      const label = labelled('union');
      const columns = relation.columns.map(({ name }) => nameText(name));
      const inputs = relation.inputs.map((input) => describe(input, uses));
      return above(
        `Union all as ${label} (${columns.join(', ')})`,
        columns.map((column) => `${label}.${column}`),
        ...inputs,
      );
    }
  }
}

function describeScan({ source, table, columns }: Scan, label: string): Described {
  const names = columns.map(({ name }) => nameText(name));
  return {
    lines: [`Scan ${label} (${names.join(', ')}) from ${source} ${qualifiedName(table.table)}`],
    names: names.map((name) => `${label}.${name}`),
  };
}

function describeProject({ expressions, columns }: Project, input: Described): Described {
  const items = expressions.map((expression, index) => {
    const text = expressionText(expression, input.names);
    const alias = nameText(columns[index]!.name);
    const same = expression.kind === 'column' && (text === alias || text.endsWith(`.${alias}`));
    return same ? { text, name: text } : { text: `${text} AS ${alias}`, name: alias };
  });
  const texts = items.map(({ text }) => text);
  return above(
    `Project ${texts.join(', ') || 'no columns'}`,
    items.map(({ name }) => name),
    input,
  );
}

function describeJoin({ type, keys, condition }: Join, left: Described, right: Described): Described {
  const names = [...left.names, ...right.names];
  const equalities = keys.map(
    (key) => `${expressionText(key.left, left.names)} = ${expressionText(key.right, right.names)}`,
  );
  const rest = condition ? `, matching if ${expressionText(condition, names)}` : '';
  return above(`${JOIN_TITLES[type]} join on ${equalities.join(' AND ')}${rest}`, names, left, right);
}

function describeAggregate(
  { groupBy, calls, columns }: Aggregate,
  input: Described,
  labelled: (name: string) => string,
): Described {
  const texts = [
    ...groupBy.map((key) => expressionText(key, input.names)),
    ...calls.map((call) => callText(call, input.names)),
  ];
  const names = texts.map((text, index) =>
    groupBy[index]?.kind === 'column' ? text : labelled(columns[index]!.name),
  );
  const items = texts.map((text, index) => (text === names[index] ? text : `${text} AS ${names[index]}`));
  const [keys, results] = [items.slice(0, groupBy.length).join(', '), items.slice(groupBy.length).join(', ')];
  const title =
    keys && !results
      ? `Distinct ${keys}`
      : `Aggregate ${results || 'nothing'} ${keys ? `by ${keys}` : 'over all rows'}`;
  return above(title, names, input);
}

function callText(call: AggregateCall, names: readonly string[]): string {
  const order = call.order?.map(
    ({ expression, descending, nullsFirst }) =>
      `${expressionText(expression, names)}${descending ? ' DESC' : ''}${nullsFirst === descending ? ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}` : ''}`,
  );
  const inside = [
    call.distinct ? 'DISTINCT ' : '',
    call.operand ? expressionText(call.operand, names) : '*',
    call.separator === undefined ? '' : `, '${call.separator.replaceAll("'", "''")}'`,
    order ? ` ORDER BY ${order.join(', ')}` : '',
  ];
  return `${call.function}(${inside.join('')})${call.filter ? ` FILTER (WHERE ${expressionText(call.filter, names)})` : ''}`;
}

function above(title: string, names: readonly string[], ...inputs: Described[]): Described {
  return { lines: [title, ...inputs.flatMap(({ lines }) => lines.map((line) => `  ${line}`))], names };
}
