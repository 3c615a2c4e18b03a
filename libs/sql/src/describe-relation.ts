import { qualifiedName, type Relation } from '#model';
import { expressionText, nameText } from './expression-text.js';

interface Described {
  readonly lines: readonly string[];
  /** How the operator above refers to each column. */
  readonly names: readonly string[];
}

/** One line for each operator, with its inputs indented below it. */
export function describeRelation(relation: Relation): string[] {
  return [...describe(relation, new Map()).lines];
}

/** `scans` counts each table's uses, so that the sides of a self-join get different names. */
function describe(relation: Relation, scans: Map<string, number>): Described {
  switch (relation.kind) {
    case 'scan': {
      const { name, table } = relation.table;
      const use = (scans.get(name) ?? 0) + 1;
      scans.set(name, use);
      const label = nameText(name) + (use > 1 ? `#${use}` : '');
      const columns = relation.columns.map((column) => nameText(column.name));
      const names = columns.map((column) => `${label}.${column}`);
      return {
        lines: [`Scan ${label} (${columns.join(', ')}) from ${relation.source} ${qualifiedName(table)}`],
        names,
      };
    }
    case 'filter': {
      const input = describe(relation.input, scans);
      return above(`Filter ${expressionText(relation.condition, input.names)}`, input.names, input);
    }
    case 'project': {
      const input = describe(relation.input, scans);
      const items = relation.expressions.map((expression, index) => {
        const text = expressionText(expression, input.names);
        const alias = nameText(relation.columns[index]!.name);
        const same = expression.kind === 'column' && text.endsWith(`.${alias}`);
        return same ? { text, name: text } : { text: `${text} AS ${alias}`, name: alias };
      });
      return above(
        `Project ${items.map(({ text }) => text).join(', ')}`,
        items.map(({ name }) => name),
        input,
      );
    }
    case 'join': {
      const left = describe(relation.left, scans);
      const right = describe(relation.right, scans);
      const keys = relation.keys.map(
        (key) => `${expressionText(key.left, left.names)} = ${expressionText(key.right, right.names)}`,
      );
      const title = `${relation.type === 'left' ? 'Left' : 'Inner'} join on ${keys.join(' AND ')}`;
      return above(title, [...left.names, ...right.names], left, right);
    }
    default:
      throw new Error(relation.kind);
  }
}

function above(title: string, names: readonly string[], ...inputs: Described[]): Described {
  return { lines: [title, ...inputs.flatMap(({ lines }) => lines.map((line) => `  ${line}`))], names };
}
