import {
  type ConnectorSpec,
  type Environment,
  isTimestamp,
  type SinkSpec,
  type SourceSpec,
  TableOptions,
  type TableSchema,
  TailraceError,
  usage,
} from '#model';
import { LIMITS } from '../limits.js';
import { spend } from '../planning/budget.js';
import type { Context } from '../planning/context.js';
import type { Visible } from '../planning/scope.js';
import type { CreateTable, StoredColumn, Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { positionsOf, requireDistinct } from './column-lists.js';
import { bindColumns } from './computed-columns.js';
import { checkOptions, connectorsOf } from './connector-options.js';

/** A CREATE TABLE that has passed the checks that need no query. */
export interface DeclaredTable {
  readonly kind: 'table';
  /** Its text has the catalog and the database too, unless they are the default ones. */
  readonly name: Text;
  readonly definition: CreateTable;
  /** A connector's name may select one of each. */
  readonly source: SourceSpec | undefined;
  readonly sink: SinkSpec | undefined;
  /** Without computed columns. */
  readonly schema: TableSchema;
  /** With computed columns, as expressions over `schema`. */
  readonly columns: readonly Visible[];
  /** What each use of the table counts for in the file's limit. */
  readonly computedTerms: number;
  /** By column, what each METADATA column reads. */
  readonly metadata: ReadonlyMap<string, NonNullable<StoredColumn['metadata']>>;
  readonly options: TableOptions;
}

export function declareTable(
  context: Context,
  name: Text,
  definition: CreateTable,
  { connectors, environment }: { connectors: readonly ConnectorSpec[]; environment: Environment },
): DeclaredTable {
  const { script } = context;
  const stored = definition.columns.filter((column) => column.kind === 'stored');
  const schema = schemaOf(script, definition, stored);
  requireDistinct(
    script,
    definition.options.map((option) => option.name),
    'option',
  );
  const written = definition.options.map(
    ({ name, value }) => [name.text, { value: value.text, place: script.place(value) }] as const,
  );
  const options = new TableOptions(new Map(written), environment, script.place(name));
  const specs = connectorsOf(script, definition, connectors);
  spend(context, name, { columns: definition.columns.length + definition.options.length });
  const termsBefore = context.terms;
  const columns = bindColumns(context, definition, schema);
  const table: DeclaredTable = {
    kind: 'table',
    name,
    definition,
    source: specs.find((spec) => spec.role === 'source'),
    sink: specs.find((spec) => spec.role === 'sink'),
    schema,
    columns,
    computedTerms: context.terms - termsBefore,
    metadata: new Map(
      stored.flatMap(({ name, metadata }) => (metadata ? [[name.text, metadata] as const] : [])),
    ),
    options,
  };
  atTable(script, name, () => checkOptions(script, table, specs.length === 1 ? specs[0] : undefined));
  checkClauses(script, table);
  return table;
}

/** Runs a connector's code, and places at the table any error of its that has no place. */
export function atTable<T>(script: Script, table: Text, call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof TailraceError)) throw error;
    throw usage(error.code, error.message, error.remedy, error.place ?? script.place(table));
  }
}

function schemaOf(script: Script, table: CreateTable, stored: readonly StoredColumn[]): TableSchema {
  const excess = table.columns[LIMITS.columns];
  if (excess) {
    const message = `A table can have at most ${LIMITS.columns} columns.`;
    throw script.error('sql.limit', excess.name, message, 'Declare only those that the query needs.');
  }
  if (!stored.length)
    throw script.unsupported(table.name, 'a table that stores no columns', 'Declare its columns.');
  requireDistinct(
    script,
    table.columns.map(({ name }) => name),
    'column',
  );
  const key = positionsOf(
    script,
    table.key,
    table.name.text,
    stored.map(({ name }) => name.text),
  );
  const columns = stored.map(({ name, type, nullable }, index) => ({
    name: name.text,
    type,
    nullable: nullable && !key.includes(index),
  }));
  return { columns, key };
}

function checkClauses(
  script: Script,
  { name, definition, source, sink, schema, columns, metadata, options }: DeclaredTable,
): void {
  const [first] = metadata.values();
  if (first && !source)
    throw script.unsupported(first, 'METADATA columns in a sink', 'Remove the word METADATA.');
  const { watermark, partitionBy } = definition;
  if (
    watermark &&
    !columns.some((column) => column.name === watermark.text && isTimestamp(column.expression.type))
  ) {
    const message = `${watermark.text} is not a TIMESTAMP or TIMESTAMP_LTZ column of ${name.text}.`;
    throw script.error('sql.type', watermark, message, 'Name one that is, or remove the WATERMARK.');
  }
  if (partitionBy[0] && !sink?.partitioned) {
    const what = `PARTITIONED BY with the connector '${options.written('connector')}'`;
    throw script.unsupported(partitionBy[0], what, 'Remove the clause.');
  }
  const names = schema.columns.map((column) => column.name);
  for (const { column } of partitionBy) positionsOf(script, [column], name.text, names);
}
