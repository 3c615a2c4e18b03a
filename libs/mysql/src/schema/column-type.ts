import type { ColumnDefinition } from './table-definition.js';
import type { TokenCursor } from './token-cursor.js';
import { MODE, UnreadableStatement } from './tokens.js';

export type ColumnType = Omit<ColumnDefinition, 'name' | 'nullable' | 'generated'>;

/** Other spellings of the server's types. A phrase comes before any that it starts with. */
const SYNONYMS: readonly (readonly [type: string, ...phrases: string[]])[] = [
  ['tinyint', 'BOOL', 'BOOLEAN', 'INT1'],
  ['smallint', 'INT2'],
  ['mediumint', 'INT3', 'MIDDLEINT'],
  ['int', 'INTEGER', 'INT4'],
  ['bigint', 'INT8', 'SERIAL'],
  ['decimal', 'DEC', 'NUMERIC', 'FIXED'],
  ['float', 'FLOAT4'],
  ['double', 'DOUBLE PRECISION', 'FLOAT8', 'REAL'],
  [
    'varchar',
    'CHAR VARYING',
    'CHARACTER VARYING',
    'NCHAR VARYING',
    'NCHAR VARCHAR',
    'NVARCHAR',
    'VARCHARACTER',
  ],
  ['char', 'CHARACTER', 'NCHAR'],
  ['mediumblob', 'LONG VARBINARY'],
  ['mediumtext', 'LONG VARCHAR', 'LONG CHAR VARYING', 'LONG'],
  ['year', 'SQL_TSI_YEAR'],
  ['geometry', 'POINT', 'LINESTRING', 'POLYGON', 'MULTIPOINT', 'MULTILINESTRING', 'MULTIPOLYGON'],
  ['geometry', 'GEOMETRYCOLLECTION', 'GEOMCOLLECTION'],
];

const BINARY_TWINS = new Map([
  ['char', 'binary'],
  ['varchar', 'varbinary'],
  ['tinytext', 'tinyblob'],
  ['text', 'blob'],
  ['mediumtext', 'mediumblob'],
  ['longtext', 'longblob'],
]);

/** Reads a type's name and arguments. A type that is unknown here keeps its name, and has no converter. */
export function parseType(sql: TokenCursor): ColumnType {
  if (sql.dialect.mariadb && sql.dialect.mode & MODE.oracle)
    throw new UnreadableStatement('it was run with sql_mode=ORACLE');
  sql.accept('MARIADB_SCHEMA .');
  const national = sql.accept('NATIONAL') || sql.sees('NCHAR', 'NVARCHAR');
  const serial = sql.sees('SERIAL');
  const type =
    sql.dialect.mode & MODE.realAsFloat && sql.accept('REAL')
      ? 'float'
      : (SYNONYMS.find(([, ...phrases]) => sql.accept(...phrases))?.[0] ?? sql.name().toLowerCase());
  const items = sql.sees('(') ? sql.brackets().list() : [];
  if (type === 'enum' || type === 'set') return { type, labels: items.map(parseLabel) };

  const [length, scale] = items.map((item) => Number(item.name()));
  switch (type) {
    case 'decimal':
      return { type, length: length || 10, scale: scale ?? 0 };
    case 'float':
    case 'double':
      if (scale !== undefined) return { type, length, scale };
      return { type: (length ?? 0) > 24 ? 'double' : type };
    case 'bit':
      return { type, length: length || 1 };
    case 'year':
      return { type, length: length === 2 ? 2 : 4 };
    case 'time':
    case 'datetime':
    case 'timestamp':
      return { type, length: length ?? 0 };
    case 'char':
    case 'varchar':
    case 'binary':
    case 'varbinary':
      return { type, length: length ?? 1, charset: national ? 'utf8mb3' : undefined };
    case 'json':
      return sql.dialect.mariadb ? { type: 'longtext', charset: 'utf8mb4', json: true } : { type };
    default:
      return { type, unsigned: serial || undefined };
  }
}

function parseLabel(sql: TokenCursor): string {
  if (sql.peek()?.kind !== 'string') sql.fail();
  return sql.next().text.replace(/ +$/, '');
}

/** The character set that a name of one, or of one of its collations, stands for. */
export function charsetNamed(name: string): string | undefined {
  const [charset = ''] = name.toLowerCase().split('_');
  // MariaDB's UCA collations, and the word DEFAULT, leave the character set to the context.
  if (charset.startsWith('uca') || charset === 'default') return undefined;
  return charset === 'utf8' ? 'utf8mb3' : charset;
}

/** Gives a column of characters this character set. Text in the set `binary` is bytes. */
export function withCharset(column: ColumnDefinition, charset: string): ColumnDefinition {
  const twin = BINARY_TWINS.get(column.type);
  if (twin && charset === 'binary') return { ...column, type: twin, charset: undefined };
  return twin || column.labels ? { ...column, charset } : column;
}
