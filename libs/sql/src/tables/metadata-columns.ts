import type {
  Column,
  DataType,
  Expression,
  Metadata,
  Relation,
  Scan,
  SourceSpec,
  SourceTable,
  TableSchema,
} from '#model';
import { typeName } from '#model';
import type { Script } from '../text/script.js';
import { suggest } from '../planning/context.js';
import type { DeclaredTable } from './declared-table.js';
import { castTo } from '../planning/expressions.js';
import { isCastable } from '../planning/type-rules.js';

const STRING: DataType = { kind: 'STRING' };
const TYPES: Readonly<Record<Metadata, DataType>> = {
  namespace: STRING,
  table: STRING,
  time: { kind: 'TIMESTAMP_LTZ', precision: 3 },
  'row-kind': STRING,
};

/** The declared columns that the database has. A key may name METADATA columns too, and loses them here. */
export function physicalSchema({ schema, metadata }: DeclaredTable): TableSchema {
  const columns = schema.columns.filter(({ name }) => !metadata.has(name));
  return {
    columns,
    key: schema.key.map((index) => columns.indexOf(schema.columns[index]!)).filter((index) => index >= 0),
  };
}

/** A scan of the table, under a projection that puts its METADATA columns in their declared places and types. */
export function scanWithMetadata(
  script: Script,
  declared: DeclaredTable,
  spec: SourceSpec,
  source: string,
  table: SourceTable,
): Relation {
  const metadata: Metadata[] = [];
  const columns: Column[] = [...table.schema.columns];

  const expressionOf = (column: Column): Expression => {
    const key = declared.metadata.get(column.name);
    if (!key) return { kind: 'column', index: columns.indexOf(column), type: column.type };
    const known = Object.keys(spec.metadata);
    if (!known.includes(key.text)) {
      const remedy = suggest(key.text, known, `It has ${known.join(', ')}.`);
      throw script.error(
        'sql.unknown-metadata',
        key,
        `${spec.names[0]} has no metadata named ${key.text}.`,
        remedy,
      );
    }
    const origin = spec.metadata[key.text]!;
    const type = typeof origin === 'string' ? TYPES[origin] : STRING;
    if (!isCastable(type, column.type)) {
      const message = `${key.text} cannot be read as ${typeName(column.type)}.`;
      throw script.error('sql.type-mismatch', key, message, `Declare it as ${typeName(type)}.`);
    }
    if (typeof origin !== 'string')
      return { kind: 'literal', value: table.options.text(origin.option), type };
    metadata.push(origin);
    return { kind: 'column', index: columns.push({ name: column.name, type, nullable: false }) - 1, type };
  };

  const expressions = declared.schema.columns.map((column) =>
    castTo(expressionOf(column), column.type, table.timeZone),
  );
  const scan: Scan = { kind: 'scan', source, table, metadata, columns };
  return declared.metadata.size > 0
    ? { kind: 'project', input: scan, expressions, columns: declared.schema.columns }
    : scan;
}
