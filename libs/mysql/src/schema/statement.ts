import type { TableName } from '#model';
import { type Alteration, noAlteration, parseAlteration } from './alter-clauses.js';
import { parseCharsetOption, parseIndexParts } from './table-element.js';
import { TokenCursor } from './token-cursor.js';
import { type Dialect, tokenize, UnreadableStatement } from './tokens.js';

export interface Rename {
  readonly from: TableName;
  readonly to: TableName;
}

/** What a logged statement does to tables. Bodies are read on demand, so other people's tables cannot fail it. */
export type Statement =
  | {
      readonly kind: 'create';
      readonly table: TableName;
      readonly ifNotExists: boolean;
      readonly replace: boolean;
      readonly like: TableName | undefined;
      readonly body: TokenCursor;
    }
  | {
      readonly kind: 'alter';
      readonly table: TableName;
      readonly renamedTo?: TableName | undefined;
      /** The table whose rows trade places with a partition's. */
      readonly partner?: TableName | undefined;
      readonly alteration: () => Alteration;
    }
  | { readonly kind: 'rename'; readonly renames: readonly Rename[] }
  | { readonly kind: 'drop' | 'truncate' | 'repair'; readonly tables: readonly TableName[] }
  | { readonly kind: 'drop-database'; readonly name: string }
  | {
      readonly kind: 'database';
      readonly name: string;
      readonly action: 'create' | 'create-if-absent' | 'replace' | 'alter';
      readonly charset: string | undefined;
    }
  /** Rows were written and only the statement was logged. `tables` are those that it may name as its target. */
  | { readonly kind: 'write' | 'unreadable'; readonly tables: readonly TableName[] }
  /** A stored function wrote rows, and only its call was logged. */
  | { readonly kind: 'call'; readonly database: string }
  /** The user may now see tables that were hidden from it. */
  | { readonly kind: 'grant' }
  | { readonly kind: 'other' };

const OTHER: Statement = { kind: 'other' };

export function parseStatement(text: string, database: string, dialect: Dialect): Statement {
  const sql = new TokenCursor(tokenize(text, dialect), dialect);
  const whole = sql.fork();
  try {
    if (sql.accept('SET STATEMENT')) sql.seek('FOR');
    sql.accept('ANALYZE FORMAT = JSON', 'ANALYZE');
    return parse(sql, database);
  } catch (error) {
    if (!(error instanceof UnreadableStatement)) throw error;
    return { kind: 'unreadable', tables: namesIn(whole, database) };
  }
}

function parse(sql: TokenCursor, database: string): Statement {
  const tables = (): TableName[] => sql.list().map((item) => item.tableName(database));
  if (sql.accept('CREATE')) return parseCreate(sql, database);
  if (sql.accept('ALTER DATABASE', 'ALTER SCHEMA')) {
    const name = sql.sees('DEFAULT', 'CHARACTER', 'CHARSET', 'COLLATE') ? database : sql.name();
    return { kind: 'database', name, action: 'alter', charset: parseCharsetOption(sql) };
  }
  if (sql.accept('ALTER')) return parseAlter(sql, database);
  if (sql.accept('DROP DATABASE', 'DROP SCHEMA')) {
    sql.accept('IF EXISTS');
    return { kind: 'drop-database', name: sql.name() };
  }
  if (sql.accept('DROP TABLE', 'DROP TABLES')) {
    sql.accept('IF EXISTS');
    return { kind: 'drop', tables: tables() };
  }
  if (sql.accept('DROP INDEX IF EXISTS', 'DROP INDEX')) {
    const change = { ...noAlteration(), droppedIndexes: [sql.name()] };
    sql.seek('ON');
    return { kind: 'alter', table: sql.tableName(database), alteration: () => change };
  }
  if (sql.accept('RENAME TABLE', 'RENAME TABLES')) {
    sql.accept('IF EXISTS');
    const renames = sql.list().map((item) => {
      const from = item.tableName(database);
      item.seek('TO');
      return { from, to: item.tableName(database) };
    });
    return { kind: 'rename', renames };
  }
  if (sql.accept('TRUNCATE TABLE', 'TRUNCATE')) return { kind: 'truncate', tables: tables() };
  if (sql.accept('REPAIR TABLE', 'REPAIR TABLES')) return { kind: 'repair', tables: tables() };
  if (sql.accept('INSERT', 'REPLACE') || (sql.accept('LOAD') && sql.seek('INTO TABLE'))) {
    while (sql.accept('LOW_PRIORITY', 'DELAYED', 'HIGH_PRIORITY', 'IGNORE', 'INTO'));
    return { kind: 'write', tables: [sql.tableName(database)] };
  }
  if (sql.accept('UPDATE', 'DELETE', 'WITH')) return { kind: 'write', tables: namesIn(sql, database) };
  if (sql.sees('GRANT', 'FLUSH PRIVILEGES')) return { kind: 'grant' };
  if (sql.accept('SELECT', 'DO')) return { kind: 'call', database: sql.tableName(database).namespace };
  return OTHER;
}

function parseCreate(sql: TokenCursor, database: string): Statement {
  const replace = sql.accept('OR REPLACE');
  if (sql.accept('DATABASE', 'SCHEMA')) {
    const action = sql.accept('IF NOT EXISTS') ? 'create-if-absent' : replace ? 'replace' : 'create';
    return { kind: 'database', action, name: sql.name(), charset: parseCharsetOption(sql) };
  }
  if (sql.accept('TABLE')) {
    const ifNotExists = sql.accept('IF NOT EXISTS');
    const table = sql.tableName(database);
    if (sql.fork().seek('SELECT', '( SELECT')) return { kind: 'write', tables: [table] };
    const like = sql.accept('LIKE', '( LIKE') ? sql.tableName(database) : undefined;
    return { kind: 'create', table, ifNotExists, replace, like, body: sql };
  }
  const unique = sql.accept('UNIQUE');
  sql.accept('FULLTEXT', 'SPATIAL', 'VECTOR');
  if (!sql.accept('INDEX')) return OTHER;
  const ifNotExists = sql.accept('IF NOT EXISTS');
  const name = sql.name();
  sql.seek('ON');
  const table = sql.tableName(database);
  const addedIndexes = [{ name, unique, ifNotExists, parts: parseIndexParts(sql) }];
  const change = { ...noAlteration(), addedIndexes, droppedIndexes: replace ? [name] : [] };
  return { kind: 'alter', table, alteration: () => change };
}

function parseAlter(sql: TokenCursor, database: string): Statement {
  sql.accept('ONLINE');
  // IGNORE deletes the rows that a new unique index would refuse.
  const ignore = sql.accept('IGNORE');
  sql.accept('ONLINE');
  if (!sql.accept('TABLE IF EXISTS', 'TABLE')) return OTHER;
  const table = sql.tableName(database);
  if (sql.accept('WAIT')) sql.skip();
  sql.accept('NOWAIT');
  let renamedTo: TableName | undefined;
  let partner: TableName | undefined;
  for (const clause of sql.fork().list()) {
    if (clause.sees('EXCHANGE', 'CONVERT') && clause.seek('TABLE')) partner = clause.tableName(database);
    if (!clause.accept('RENAME') || clause.sees('COLUMN', 'INDEX', 'KEY')) continue;
    clause.accept('TO', 'AS', '=');
    renamedTo = clause.tableName(database);
  }
  const alteration = (): Alteration => ({
    ...parseAlteration(sql.fork()),
    ...(ignore && { movesRows: true }),
  });
  return { kind: 'alter', table, renamedTo, partner, alteration };
}

/** Every name in a statement, read as if it were a table's. */
function namesIn(sql: TokenCursor, database: string): TableName[] {
  const names: TableName[] = [];
  let qualifier = database;
  while (!sql.done) {
    const { kind, text } = sql.next();
    if (kind === 'word' || kind === 'quoted') names.push({ namespace: qualifier, name: text });
    qualifier = sql.accept('.') ? text : database;
  }
  return names;
}

/** The tables whose definitions a statement may change, or the database that it drops. */
export function redefines(statement: Statement): { tables: readonly TableName[]; database?: string } {
  switch (statement.kind) {
    case 'create':
      return { tables: [statement.table] };
    case 'alter':
      return {
        tables: [statement.table, statement.renamedTo, statement.partner].filter(
          (table) => table !== undefined,
        ),
      };
    case 'rename':
      return { tables: statement.renames.flatMap(({ from, to }) => [from, to]) };
    case 'drop':
    case 'unreadable':
      return { tables: statement.tables };
    case 'drop-database':
      return { tables: [], database: statement.name };
    case 'database':
      return { tables: [], ...(statement.action === 'replace' && { database: statement.name }) };
    default:
      return { tables: [] };
  }
}
