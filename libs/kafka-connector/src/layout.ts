import type { Column, TableOptions, TableSchema } from '#model';

export const ROW_FORMATS = ['json', 'avro-confluent', 'avro', 'raw'] as const;
export const CHANGE_FORMATS = ['debezium-json', 'debezium-avro-confluent'] as const;

/** The key or the value of a record. */
export interface Part {
  readonly role: 'key' | 'value';
  readonly format: (typeof ROW_FORMATS | typeof CHANGE_FORMATS)[number];
  /** The option that names the format. */
  readonly option: string;
  /** What the format's own options start with, such as `value.json.`. */
  readonly prefix: string;
  /** Indexes into the table's columns. */
  readonly places: readonly number[];
  /** As the records name them. */
  readonly columns: readonly Column[];
}

/** How a SQL table's columns lie in a topic's records. */
export interface Layout {
  /** A value is its key's row, or a Debezium envelope, or one more row. */
  readonly kind: 'upsert' | 'changes' | 'append';
  readonly key: Part | undefined;
  readonly value: Part;
}

export function layoutOf(options: TableOptions, schema: TableSchema): Layout {
  const upsert = options.written('connector') === 'upsert-kafka';
  const keyPlaces = upsert ? upsertKey(options, schema) : listedKey(options, schema);
  const exceptKey = options.choice('value.fields-include', ['ALL', 'EXCEPT_KEY']) === 'EXCEPT_KEY';
  const valuePlaces = [...schema.columns.keys()].filter((at) => !exceptKey || !keyPlaces.includes(at));
  const part = (role: Part['role'], option: string, places: readonly number[], strip = ''): Part => {
    options.text(option);
    const format = options.choice(
      option,
      role === 'key' || upsert ? ROW_FORMATS : [...ROW_FORMATS, ...CHANGE_FORMATS],
    );
    const columns = places.map((at) => unprefixed(options, schema.columns[at]!, strip));
    if (format === 'raw') requireRaw(options, option, columns);
    return { role, format, option, prefix: `${option.replace(/format$/, '')}${format}.`, places, columns };
  };
  const value = part('value', valueOption(options), valuePlaces);
  const strip = options.text('key.fields-prefix', '');
  const key = keyPlaces.length > 0 ? part('key', 'key.format', keyPlaces, strip) : undefined;
  if (upsert) return { kind: 'upsert', key, value };
  return { kind: value.format.startsWith('debezium') ? 'changes' : 'append', key, value };
}

export function requireWritable({ kind, value }: Layout, options: TableOptions): void {
  if (kind !== 'append') return;
  throw options.error(
    value.option,
    'names a format that cannot say that a row was updated or deleted',
    "Write 'debezium-json' or 'debezium-avro-confluent', or use the connector 'upsert-kafka'.",
  );
}

function valueOption(options: TableOptions): string {
  if (options.written('format') === undefined) return 'value.format';
  if (options.written('value.format') === undefined) return 'format';
  throw options.error('format', "is given beside 'value.format'", 'Keep one of the two.');
}

function upsertKey(options: TableOptions, { key }: TableSchema): readonly number[] {
  const misplaced = options.names().find((name) => name === 'key.fields' || name.startsWith('scan.startup.'));
  if (misplaced) throw options.error(misplaced, "does not go with 'upsert-kafka'", 'Remove it.');
  if (key.length > 0) return key;
  throw options.error('connector', 'names a connector that needs a key', 'Add PRIMARY KEY (…) NOT ENFORCED.');
}

function listedKey(options: TableOptions, { columns }: TableSchema): readonly number[] {
  if (options.written('key.format') === undefined && options.written('key.fields') === undefined) return [];
  const names = options.text('key.fields').split(';');
  return names.map((name) => {
    const at = columns.findIndex((column) => column.name === name.trim());
    if (at >= 0) return at;
    const remedy = "List the table's columns, with semicolons between them.";
    throw options.error('key.fields', `names ${name.trim()}, which is not a column`, remedy);
  });
}

function unprefixed(options: TableOptions, column: Column, prefix: string): Column {
  if (column.name.startsWith(prefix)) return { ...column, name: column.name.slice(prefix.length) };
  const problem = `is not the start of the key column ${column.name}`;
  throw options.error('key.fields-prefix', problem, 'Give every key column that prefix.');
}

function requireRaw(options: TableOptions, option: string, [first, ...others]: readonly Column[]): void {
  if (others.length === 0 && (first?.type.kind === 'STRING' || first?.type.kind === 'BYTES')) return;
  throw options.error(option, "is 'raw', which holds one STRING or BYTES column", "Write 'json'.");
}
