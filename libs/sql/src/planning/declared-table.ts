import {
  type ConnectorSpec,
  type Environment,
  TableOptions,
  type TableSchema,
  TailraceError,
  usage,
} from '#model';
import { LIMITS } from '../limits.js';
import type { CreateTable, Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { checkOptions, connectorOf } from './connector-options.js';
import { suggest } from './context.js';

/** A CREATE TABLE that has passed the checks that need no query. */
export interface DeclaredTable {
  readonly name: Text;
  readonly spec: ConnectorSpec;
  readonly schema: TableSchema;
  /** By column, what each METADATA column reads. */
  readonly metadata: ReadonlyMap<string, Text>;
  readonly partitionBy: readonly string[];
  readonly options: TableOptions;
  readonly notes: readonly string[];
}

export function declareTable(
  script: Script,
  table: CreateTable,
  connectors: readonly ConnectorSpec[],
  environment: Environment,
): DeclaredTable {
  const schema = schemaOf(script, table);
  requireDistinct(
    script,
    table.options.map(({ name }) => name),
    'option',
  );
  const written = table.options.map(
    ({ name, value }) => [name.text, { value: value.text, place: script.place(value) }] as const,
  );
  const options = new TableOptions(new Map(written), environment, script.place(table.name));
  const spec = connectorOf(script, table, connectors);
  const notes = atTable(script, table.name, () => checkOptions(script, table, spec, options));
  const metadata = new Map(
    table.columns.flatMap(({ name, metadata: key }) => (key ? [[name.text, key] as const] : [])),
  );
  const [first] = metadata.values();
  if (first && spec.role === 'sink')
    throw script.unsupported(first, 'METADATA columns in a sink', 'Remove the word METADATA.');
  const [field] = table.partitionBy;
  if (field && !(spec.role === 'sink' && spec.partitioned)) {
    throw script.unsupported(field, `PARTITIONED BY on a table of ${spec.names[0]}`, 'Remove the clause.');
  }
  const names = schema.columns.map(({ name }) => name);
  const partitionBy = table.partitionBy.map(({ column, transform }) => {
    positionsOf(script, [column], table.name.text, names);
    if (!transform) return column.text;
    return `${transform.name.text.toLowerCase()}(${transform.width ? `${transform.width.text}, ` : ''}${column.text})`;
  });
  return { name: table.name, spec, schema, metadata, partitionBy, options, notes };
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

function requireDistinct(script: Script, names: readonly Text[], what: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.text)) {
      throw script.error(
        'sql.duplicate',
        name,
        `The ${what} ${script.shown(name)} appears twice.`,
        'Remove one.',
      );
    }
    seen.add(name.text);
  }
}

/** The positions of listed columns, as in a key or an INSERT. */
export function positionsOf(
  script: Script,
  listed: readonly Text[],
  table: string,
  names: readonly string[],
): number[] {
  requireDistinct(script, listed, 'column');
  return listed.map((name) => {
    const index = names.indexOf(name.text);
    if (index >= 0) return index;
    const remedy = suggest(name.text, names, `Its columns are ${names.join(', ')}.`);
    throw script.error('sql.unknown-column', name, `The table ${table} has no column ${name.text}.`, remedy);
  });
}

function schemaOf(script: Script, table: CreateTable): TableSchema {
  const excess = table.columns[LIMITS.columns];
  if (excess) {
    const message = `A table can have at most ${LIMITS.columns} columns.`;
    throw script.error('sql.limit', excess.name, message, 'Declare only those that the query needs.');
  }
  const names = table.columns.map(({ name }) => name);
  requireDistinct(script, names, 'column');
  const key = positionsOf(
    script,
    table.key,
    table.name.text,
    names.map(({ text }) => text),
  );
  const columns = table.columns.map(({ name, type, nullable }, index) => ({
    name: name.text,
    type,
    nullable: nullable && !key.includes(index),
  }));
  return { columns, key };
}
