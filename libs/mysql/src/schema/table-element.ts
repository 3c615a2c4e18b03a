import { charsetNamed, parseType } from './column-type.js';
import { type ColumnDefinition, type IndexPart, PRIMARY } from './table-definition.js';
import type { TokenCursor } from './token-cursor.js';

/** An index as written: the server names one that has no name. */
export interface WrittenIndex {
  readonly name: string | undefined;
  readonly unique: boolean;
  readonly parts: readonly IndexPart[];
  readonly ifNotExists?: boolean;
}

export interface WrittenColumn {
  /** Its `charset` is set only if it names one. */
  readonly column: ColumnDefinition;
  readonly indexes: readonly WrittenIndex[];
  /** Whether rows that exist when it is added get something other than NULL. */
  readonly filled: boolean;
  /** AUTO_INCREMENT, which gives a new number to a row that holds 0. */
  readonly numbered: boolean;
  /** The column that it goes after; null for FIRST. */
  readonly after: string | null | undefined;
}

/** Whether what comes next in a table's definition is an index or a constraint, and not a column. */
export function seesConstraint(sql: TokenCursor): boolean {
  return sql.sees(
    ...['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'INDEX', 'KEY', 'FULLTEXT', 'SPATIAL', 'FOREIGN', 'CHECK'],
    ...['PERIOD FOR', 'PERIOD IF', 'VECTOR INDEX', 'VECTOR KEY'],
  );
}

/** Gives undefined for a constraint that is no index. */
export function parseConstraint(sql: TokenCursor): WrittenIndex | undefined {
  let name: string | undefined;
  if (
    sql.accept('CONSTRAINT IF NOT EXISTS', 'CONSTRAINT') &&
    !sql.sees('PRIMARY', 'UNIQUE', 'FOREIGN', 'CHECK')
  )
    name = sql.name();
  if (sql.sees('FOREIGN', 'CHECK', 'PERIOD')) return undefined;
  const primary = sql.accept('PRIMARY');
  const unique = primary || sql.accept('UNIQUE');
  sql.accept('FULLTEXT', 'SPATIAL', 'VECTOR');
  sql.accept('INDEX', 'KEY');
  const ifNotExists = sql.accept('IF NOT EXISTS');
  if (!sql.sees('(', 'USING')) name = sql.name();
  return { name: primary ? PRIMARY : name, unique, ifNotExists, parts: parseIndexParts(sql) };
}

export function parseIndexParts(sql: TokenCursor): IndexPart[] {
  while (!sql.sees('(')) sql.next();
  return sql
    .brackets()
    .list()
    .map((part) => ({ column: part.sees('(') ? null : part.name(), descending: part.seek('DESC') }));
}

/** Attributes that bear on neither a column's values nor its place, such as COMMENT, are passed over. */
export function parseColumn(sql: TokenCursor): WrittenColumn {
  const name = sql.name();
  const serial = sql.sees('SERIAL');
  let column: ColumnDefinition = { name, nullable: !serial, ...parseType(sql) };
  let after: string | null | undefined;
  // Depending on a server setting, a TIMESTAMP that does not say NULL gets a default.
  let filled = column.type === 'timestamp';
  let numbered = serial;
  const indexes: WrittenIndex[] = [];
  const index = (name?: string): void => {
    indexes.push({ name, unique: true, parts: [{ column: column.name, descending: false }] });
  };
  const set = (change: Partial<ColumnDefinition>): void => {
    column = { ...column, ...change };
  };

  if (serial) index();
  while (!sql.done && !sql.sees('PARTITION BY', 'REMOVE PARTITIONING')) {
    if (sql.accept('UNSIGNED', 'ZEROFILL')) set({ unsigned: true });
    else if (sql.accept('CHARACTER SET', 'CHAR SET', 'CHARSET')) set({ charset: charsetNamed(sql.name()) });
    else if (sql.accept('COLLATE')) {
      const collation = sql.name();
      set({ collation, charset: charsetNamed(collation) ?? column.charset });
    } else if (sql.accept('ASCII')) set({ charset: 'latin1' });
    else if (sql.accept('UNICODE')) set({ charset: 'ucs2' });
    else if (sql.accept('BYTE')) set({ charset: 'binary' });
    else if (sql.accept('NOT NULL')) set({ nullable: false });
    else if (sql.accept('AUTO_INCREMENT')) numbered = true;
    else if (sql.accept('SET NULL', 'SET DEFAULT', 'DEFAULT NULL')) continue;
    else if (sql.accept('NULL')) set({ nullable: true });
    else if (sql.accept('SERIAL DEFAULT VALUE')) {
      set({ nullable: false });
      index();
    } else if (sql.accept('DEFAULT')) {
      filled = true;
      sql.skip();
    } else if (sql.accept('AS')) set({ generated: true });
    else if (sql.accept('UNIQUE KEY', 'UNIQUE')) index();
    else if (sql.accept('PRIMARY KEY', 'KEY')) index(PRIMARY);
    else if (sql.accept('REFERENCES')) sql.tableName('');
    else if (sql.accept('CHECK')) {
      if (sql.brackets().sees('JSON_VALID') && sql.dialect.mariadb) set({ json: true });
    } else if (sql.accept('WITH SYSTEM VERSIONING')) sql.fail();
    else if (sql.accept('FIRST')) after = null;
    else if (sql.accept('AFTER')) after = sql.name();
    else sql.skip();
  }
  return {
    column,
    indexes,
    after,
    numbered,
    filled: filled || numbered || !column.nullable || column.generated === true,
  };
}

/** Passes the options of a table or a database, and gives the character set that they name. */
export function parseCharsetOption(sql: TokenCursor): string | undefined {
  let charset: string | undefined;
  while (sql.seek('CHARACTER SET', 'CHAR SET', 'CHARSET', 'COLLATE')) {
    sql.accept('=');
    charset = charsetNamed(sql.name()) ?? charset;
  }
  return charset;
}
