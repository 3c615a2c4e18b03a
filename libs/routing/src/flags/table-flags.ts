import { literalPart } from '../tables/table-pattern.js';
import { type Flag, flagError, type SyncFlags } from './read-flags.js';

const ANY = '\\.*';

/** The patterns for `tables` and `tables.exclude`, and their schemas. Names in flags are literal, but for the `*` of `schema.*`. */
export function tablePatterns(
  values: SyncFlags['values'],
  hasSchemas: boolean,
): { selected: string; excluded: string | undefined; schemas: string[] } {
  const database = values['source_db.db_name']!;
  const list = (flag: Flag): string[] =>
    (values[flag] ?? '')
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean);
  const listed = list('source_db.schemaList');
  if (!hasSchemas && listed.some((schema) => schema !== database))
    throw flagError(
      'source_db.schemaList',
      'names a schema, and this kind of database has none',
      'Remove it.',
    );
  const schemas = hasSchemas ? listed : [database];
  const pattern = (schema: string | undefined, table: string): string =>
    [
      ...(hasSchemas ? [literalPart(database)] : []),
      schema === undefined ? ANY : literalPart(schema),
      table === '*' ? ANY : literalPart(table),
    ].join('.');

  /** A schema that is known may have dots in its name. */
  const split = (name: string): [schema: string | undefined, table: string] => {
    const schema = schemas.find((each) => name.startsWith(`${each}.`)) ?? /^[^.]+(?=\..)/.exec(name)?.[0];
    return schema === undefined ? [undefined, name] : [schema, name.slice(schema.length + 1)];
  };
  const named = list('source_db.schema_tables').map(split);
  const selected = named.map(([schema, table]) => {
    if (schema !== undefined && table && (schemas.length === 0 || schemas.includes(schema)))
      return pattern(schema, table);
    const flag = hasSchemas ? 'source_db.schemaList' : 'source_db.db_name';
    throw flagError(
      'source_db.schema_tables',
      `has a name that does not start with one from --${flag} and a dot`,
      `Write each as ${hasSchemas ? 'schema' : 'database'}.table.`,
    );
  });
  const excluded = list('source_db.exclude_tables').flatMap((name) => {
    const [schema, table] = split(name);
    const whole = pattern(hasSchemas ? undefined : database, name);
    const isQualified = schema !== undefined && table && (schemas.length === 0 || schemas.includes(schema));
    return isQualified ? pattern(schema, table) : whole;
  });
  const used =
    schemas.length > 0 ? schemas : named.length > 0 ? named.map(([schema]) => schema!) : ['public'];
  const all = used.map((schema) => pattern(schema, '*'));
  return {
    selected: (selected.length > 0 ? selected : all).join(', '),
    excluded: excluded.join(', ') || undefined,
    schemas: hasSchemas ? [...new Set(used)] : [],
  };
}
