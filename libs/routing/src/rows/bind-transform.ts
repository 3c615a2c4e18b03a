import { compileExpression } from '#dataflow';
import {
  type Column,
  type Expression,
  type Row,
  type Rules,
  stop,
  type TableName,
  type TableSchema,
  type Transform,
} from '#model';
import { type NamedExpression, parseFilter, parseProjection, type RowScope, suggest } from '#sql';
import { HiddenColumns, type Occasion, vocabularyOf } from './hidden-columns.js';
import { identityOf } from './row-fit.js';

/** A version of a source table. */
export interface TableVersion {
  readonly schema: TableSchema;
  /** Each name that a column has had under this transform, with that column's identity. */
  readonly known: readonly (readonly [name: string, identity: number | string])[];
}

export function nextVersion(last: TableVersion | undefined, schema: TableSchema): TableVersion {
  const present = schema.columns.map((column) => [column.name, identityOf(column)] as const);
  return { schema, known: [...new Map([...(last?.known ?? []), ...present])] };
}

/** A column that a transform gives. */
export interface Output extends Pick<Column, 'name' | 'type' | 'semantic'> {
  /** The same from one version of the table to the next. */
  readonly origin: string;
  readonly expression: Expression;
}

export interface BoundTransform {
  readonly outputs: readonly Output[];
  /** It and the outputs read the source's columns, and past them the hidden ones. */
  readonly condition: Expression | undefined;
  /** Indexes into `outputs`. */
  readonly key: readonly number[];
  /** Whether the key is the source's own, so that a delete tells which row goes. */
  readonly keepsKey: boolean;
  readonly partitionBy: readonly string[] | undefined;
  /** Undefined for a row that the filter drops. */
  apply(row: Row, occasion: Occasion): Row | undefined;
}

/**
 * A name is that of a column now, or else of one since renamed. A bare reference follows its column through a rename,
 * and goes when it is dropped. Throws if the transform does not fit the table.
 */
export function bindTransform(
  rules: Rules,
  table: TableName,
  transform: Omit<Transform, 'tables'>,
  { schema, known }: TableVersion,
): BoundTransform {
  const { columns } = schema;
  const identities = new Map(known);
  const hidden = new HiddenColumns(rules, table, columns.length);
  const plain = columns.map((column, index): Output => ({
    ...column,
    origin: `column ${identityOf(column)}`,
    expression: { kind: 'column', index, type: column.type },
  }));
  const named = new Map(plain.map((output) => [output.name, output]));
  const source = (name: string): Output | undefined =>
    named.get(name) ?? plain[columns.findIndex((column) => identityOf(column) === identities.get(name))];
  const scope: RowScope = {
    timeZone: rules.timeZone,
    names: [...named.keys(), ...Object.keys(rules.metadata)],
    column: (name) => source(name)?.expression ?? hidden.metadata(name),
    given: (name) => hidden.given(name),
  };

  const outputOf = (item: NamedExpression): Output | undefined => {
    if (item.bare && identities.has(item.name)) return source(item.name);
    const expression = item.bind(scope);
    const semantic = expression.kind === 'column' ? columns[expression.index]?.semantic : undefined;
    return { name: item.name, type: expression.type, semantic, origin: `name ${item.name}`, expression };
  };
  const vocabulary = vocabularyOf(rules.functions);
  const items = parseProjection(transform.projection ?? '*', vocabulary);
  const written = new Map(items.flatMap((item) => (item === '*' ? [] : [[item, outputOf(item)] as const])));
  /** An item takes the place of the column of its name, also once that is renamed: it may be there to hide its values. */
  const replaced = new Map([...written].map(([{ name }, output]) => [source(name), output]));
  const outputs = [
    ...new Set(
      items.flatMap((item) =>
        item === '*' ? plain.map((each) => replaced.get(each) ?? each) : (written.get(item) ?? []),
      ),
    ),
  ];
  requireDistinct(outputs);

  const indexOf = (name: string): number => {
    const index = outputs.findIndex((output) => output.name === name);
    const renamed = source(name);
    return index >= 0 ? index : outputs.findIndex(({ expression }) => expression === renamed?.expression);
  };
  const required = (name: string, use: string): number => {
    if (indexOf(name) >= 0) return indexOf(name);
    const remedy = suggest(
      name,
      outputs.map((output) => output.name),
      "Add it to the projection, or name other columns in 'primary-keys' or 'partition-keys'.",
    );
    throw stop('transform.missing-column', `The result has no column ${name}, which is ${use}.`, remedy);
  };
  const sourceKey = schema.key.map((index) => plain[index]!);
  const key = (transform.key ?? sourceKey.map(({ name }) => name)).map((name) =>
    required(name, 'part of its primary key'),
  );
  const resultScope: RowScope = {
    ...scope,
    column: (name) => outputs.find((output) => output.name === name)?.expression ?? scope.column(name),
  };
  const condition =
    transform.filter === undefined ? undefined : parseFilter(transform.filter, vocabulary).bind(resultScope);
  const filter = condition && compileExpression(condition);
  const evaluators =
    transform.projection === undefined
      ? undefined
      : outputs.map(({ expression }) => compileExpression(expression));
  return {
    outputs,
    condition,
    key,
    keepsKey:
      key.length === sourceKey.length &&
      sourceKey.every(({ expression }) => key.some((index) => outputs[index]!.expression === expression)),
    partitionBy: transform.partitionBy?.map((text) =>
      text.replace(
        /^(\w+\((?:\s*\d+\s*,)?\s*)(.+?)(?=\s*\)$)|^.+$/s,
        (whole, call: string = '', column: string = whole) =>
          call + outputs[required(column, 'a partition key')]!.name,
      ),
    ),
    apply(row, occasion) {
      const extended = hidden.extend(row, occasion);
      if (filter && filter(extended) !== true) return undefined;
      return evaluators ? evaluators.map((evaluate) => evaluate(extended)) : row;
    },
  };
}

function requireDistinct(outputs: readonly Output[]): void {
  const names = new Set<string>();
  for (const { name } of outputs) {
    if (names.has(name))
      throw stop(
        'transform.duplicate-column',
        `The result has two columns named ${name}.`,
        'Rename one with AS.',
      );
    names.add(name);
  }
}
