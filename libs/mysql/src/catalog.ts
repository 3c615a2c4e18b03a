import { qualifiedName, stop, type TableName } from '#model';
import type { CapturedTables } from './captured-tables.js';
import { type Queries, quoteName } from './connection.js';
import { ERRNO, errnoOf } from './errors.js';
import { charsetNamed } from './schema/column-type.js';
import { parseTableBody } from './schema/create-table.js';
import { parseStatement } from './schema/statement.js';
import type { TableDefinition } from './schema/table-definition.js';
import { UnreadableStatement } from './schema/tokens.js';
import type { Server } from './server.js';
import { Charsets } from './values/charsets.js';
import type { ValueStyle } from './values/converter.js';
import { type TableCodec, tableCodec } from './values/table-codec.js';

/** Engines whose rows change, or fail to, whatever the binlog says. */
const ELSEWHERE = /\n\) ENGINE=(FEDERATED|MRG_MyISAM|BLACKHOLE|SPIDER|CONNECT)\b/i;

export function quoteTable({ namespace, name }: TableName): string {
  return `${quoteName(namespace)}.${quoteName(name)}`;
}

/** The server's tables as they are now. They are read by the parser that also reads the log's DDL. */
export class Catalog {
  readonly charsets: Charsets;
  readonly #current = new Map<string, { ddl: string; codec: TableCodec }>();

  constructor(
    private readonly queries: Queries,
    private readonly server: Server,
    private readonly tables: CapturedTables,
    private readonly style: ValueStyle,
    /** Whether a table counts as unsupported if its engine keeps its rows elsewhere. */
    private readonly judgesEngines: boolean,
  ) {
    this.charsets = new Charsets(queries);
  }

  /** The tables that the user can see, in the databases that can hold captured ones. */
  async baseTables(): Promise<TableName[]> {
    const { databases } = this.tables;
    return this.queries.query<TableName>(
      `SELECT TABLE_SCHEMA namespace, TABLE_NAME name FROM information_schema.TABLES
       WHERE TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED')
       ${databases ? `AND TABLE_SCHEMA IN (${databases.map(() => '?').join(', ')})` : ''} ORDER BY 1, 2`,
      databases,
    );
  }

  async selectedTables(): Promise<TableName[]> {
    return (await this.baseTables()).flatMap((table) => this.tables.find(table)?.table ?? []);
  }

  async estimateRows({ namespace, name }: TableName): Promise<number | undefined> {
    const [row] = await this.queries.query<{ estimate: string | null }>(
      'SELECT TABLE_ROWS estimate FROM information_schema.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?',
      [namespace, name],
    );
    return row?.estimate == null ? undefined : Number(row.estimate);
  }

  /** The CREATE TABLE statement, or undefined if there is no such table. A view is a stop if the plan names it. */
  async ddl(table: TableName, queries = this.queries): Promise<string | undefined> {
    try {
      const [row] = await queries.query<Record<string, string>>(`SHOW CREATE TABLE ${quoteTable(table)}`);
      if (row?.['Create Table']) return row['Create Table'];
    } catch (error) {
      if (errnoOf(error) === ERRNO.noSuchTable || errnoOf(error) === ERRNO.unknownDatabase) return undefined;
      throw error;
    }
    if (!this.tables.find(table)?.named) return undefined;
    throw stop(
      'mysql.unsupported-table',
      `${qualifiedName(table)} is a view, and the binlog has only the changes of tables.`,
      'Declare the tables that it reads, and write its query in the pipeline.',
    );
  }

  /** Gives the same object for as long as the table's columns stay the same. */
  async current(table: TableName, queries = this.queries): Promise<TableCodec | undefined> {
    const ddl = (await this.ddl(table, queries))?.replace(/(?<=\n\) ENGINE=\w+) AUTO_INCREMENT=\d+/, '');
    if (ddl === undefined) return undefined;
    const known = this.#current.get(this.tables.id(table));
    if (known?.ddl === ddl) return known.codec;
    const engine = this.judgesEngines && ELSEWHERE.exec(ddl)?.[1];
    if (engine)
      throw stop(
        'mysql.unsupported-table',
        `The table ${qualifiedName(table)} has the engine ${engine}, so the binlog does not show what it holds.`,
        'Exclude the table, or give it an engine such as InnoDB.',
      );
    const codec = await this.codec(table, this.#parse(table, ddl));
    this.#current.set(this.tables.id(table), { ddl, codec });
    return codec;
  }

  codec(table: TableName, definition: TableDefinition): Promise<TableCodec> {
    const declaredKey = this.tables.find(table)?.declaredKey ?? [];
    return tableCodec(table, definition, {
      declaredKey,
      charsets: this.charsets,
      style: this.style,
    });
  }

  async hasDatabase(name: string): Promise<boolean> {
    const sql = 'SELECT 1 FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?';
    return (await this.queries.query(sql, [name])).length > 0;
  }

  async databaseCharset(name: string): Promise<string> {
    const [row] = await this.queries.query<{ charset: string }>(
      'SELECT DEFAULT_CHARACTER_SET_NAME charset FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?',
      [name],
    );
    return charsetNamed(row?.charset ?? this.server.variables.character_set_server ?? '') ?? 'utf8mb4';
  }

  #parse(table: TableName, ddl: string): TableDefinition {
    try {
      const statement = parseStatement(ddl, table.namespace, { mariadb: this.server.mariadb, mode: 0 });
      if (statement.kind !== 'create') throw new UnreadableStatement('it is not a plain CREATE TABLE');
      return parseTableBody(statement.body, 'binary');
    } catch (error) {
      if (!(error instanceof UnreadableStatement)) throw error;
      throw stop(
        'mysql.unsupported-table',
        `Tailrace cannot read the definition of ${qualifiedName(table)}: ${error.message}.`,
        'Leave the table out of the pipeline, and report its SHOW CREATE TABLE as a bug.',
      );
    }
  }
}
