import { type LogEvent, START_OVER } from '#capture';
import { qualifiedName, stop, type TableName } from '#model';
import { mayGarbleLabels } from '../label-spelling.js';
import { originOf, type Stamp } from '../origin.js';
import type { Position } from '../position.js';
import { alterTable } from '../schema/alter-table.js';
import { parseTableBody } from '../schema/create-table.js';
import type { Rename, Statement } from '../schema/statement.js';
import { keyColumns, type TableDefinition } from '../schema/table-definition.js';
import { UnreadableStatement } from '../schema/tokens.js';
import { SKIP_UNREADABLE_DDL } from '../settings.js';
import type { Source } from '../source.js';
import { asTrouble } from '../troubles.js';
import type { History } from './history.js';

type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** Applies one logged statement to the history, and says what it did to the rows of captured tables. */
export class SchemaChange {
  constructor(
    private readonly source: Source,
    private readonly history: History,
    private readonly stamp: Stamp,
    private readonly events: LogEvent<Position>[],
  ) {}

  apply(statement: Statement): void {
    switch (statement.kind) {
      case 'create':
        return this.#create(statement);
      case 'alter':
        return this.#alter(statement);
      case 'rename':
        return this.#rename(statement.renames);
      case 'drop':
        return statement.tables.forEach((table) => this.#drop(table));
      case 'truncate':
        return statement.tables.forEach((table) => this.#truncate(table));
      case 'repair':
        return statement.tables.forEach((table) => this.#reread(table, 'it was repaired'));
      case 'drop-database':
        return this.#dropDatabase(statement.name);
      case 'database':
        return this.#database(statement);
      case 'unreadable':
        return statement.tables.forEach((table) => this.#unreadable(table, 'its form is unknown'));
      case 'write':
      case 'call':
        return this.#unloggedRows(statement);
      case 'grant':
      case 'other':
    }
  }

  #create({ table, like, body, ifNotExists, replace }: Of<'create'>): void {
    const existing = this.history.table(table)?.sequence ? null : this.history.table(table);
    const idle = !this.history.follows(table) || (ifNotExists && existing !== null);
    if (!idle && (existing || (replace && existing !== null))) this.#truncate(table, true);
    if (!existing && this.source.tables.find(table)?.named === false) this.#reread(table, 'it was created');
    if (idle) return;
    this.#define(table, () => {
      const model = like && this.history.table(like);
      if (like) return model ? { ...model, lineage: undefined } : undefined;
      return parseTableBody(body, this.history.databaseCharset(table.namespace) ?? 'utf8mb4');
    });
  }

  #alter({ table, renamedTo, partner, alteration }: Of<'alter'>): void {
    const before = this.history.table(table);
    if (before)
      this.#define(table, () => {
        const { table: after, stale } = alterTable(before, alteration());
        const reason =
          stale ?? (this.#key(table, before) === this.#key(table, after) ? undefined : 'its key changed');
        if (reason) this.#reread(table, reason);
        return after;
      });
    if (renamedTo) this.#rename([{ from: table, to: renamedTo }]);
    if (!partner) return;
    // It may also have been made from the partition, or have become it.
    this.history.setTable(partner, undefined);
    this.#reread(partner, 'it traded rows with a partition');
  }

  /** Only the net effect counts, so that a swap never empties a table downstream. */
  #rename(renames: readonly Rename[]): void {
    const { tables } = this.source;
    const moved = new Map<string, { table: TableName; definition: TableDefinition | null | undefined }>();
    for (const { from, to } of renames) {
      const { definition } = moved.get(tables.id(from)) ?? { definition: this.history.table(from) };
      // RENAME TABLE IF EXISTS is logged even if it did nothing.
      if (definition === null) continue;
      moved.set(tables.id(from), { table: from, definition: null });
      moved.set(tables.id(to), { table: to, definition });
    }
    for (const { table, definition } of moved.values()) {
      if (definition === null) this.#drop(table);
      else this.history.setTable(table, definition);
      if (definition !== null) this.#reread(table, 'another table took its name');
    }
  }

  #drop(table: TableName): void {
    if (this.history.table(table) !== null) this.#truncate(table, true);
    this.history.setTable(table, null);
  }

  #dropDatabase(namespace: string): void {
    const { tables } = this.source;
    const known = new Map(
      [...this.history.knownTables(), ...tables.named].map((table) => [tables.id(table), table]),
    );
    for (const table of known.values()) if (tables.inDatabase(table, namespace)) this.#drop(table);
    this.history.setDatabaseCharset(namespace, undefined);
  }

  #database({ name, action, charset }: Of<'database'>): void {
    if (action === 'replace') this.#dropDatabase(name);
    if (action === 'create-if-absent' && this.history.databaseCharset(name)) return;
    if (charset) this.history.setDatabaseCharset(name, charset);
  }

  /** What is left unknown here is later taken from the catalog. */
  #define(table: TableName, read: () => TableDefinition | undefined): void {
    try {
      const definition = read();
      const sure = definition && !mayGarbleLabels(this.history.table(table), definition);
      this.history.setTable(table, sure ? definition : undefined);
    } catch (error) {
      if (!(error instanceof UnreadableStatement)) throw error;
      this.#unreadable(table, error.message);
    }
  }

  #unreadable(table: TableName, problem: string): void {
    if (this.source.tables.find(table) && !this.source.connections.settings.skipUnreadableDdl)
      throw stop(
        'mysql.unreadable-ddl',
        `Tailrace cannot follow the statement on ${qualifiedName(table)} at ${this.#place}: ${problem}.`,
        `Set '${SKIP_UNREADABLE_DDL}' = 'true' to take the table's definition from the server and read it again.`,
      );
    this.history.setTable(table, undefined);
    this.#reread(table, 'a statement on it could not be followed');
  }

  #unloggedRows(statement: Of<'write' | 'unreadable' | 'call'>): void {
    const { tables, connections, log } = this.source;
    // A statement's names include its columns' and its keywords, which a pattern could match.
    const exists = (table: TableName): boolean => !!this.history.table(table) || !!tables.find(table)?.named;
    const suspects =
      statement.kind === 'call'
        ? [...this.history.knownTables(), ...tables.named].filter((table) =>
            tables.inDatabase(table, statement.database),
          )
        : statement.tables.filter((table, _, all) => all.length === 1 || exists(table));
    const hit = suspects.flatMap((table) => tables.find(table)?.table ?? []);
    for (const table of hit) {
      const error = stop(
        'mysql.statement-logged',
        `A statement at ${this.#place} may have changed ${qualifiedName(table)}, and its rows were not logged.`,
        `Have every session use binlog_format = 'ROW'. ${START_OVER}`,
      );
      this.events.push({ kind: 'trouble', table, error: asTrouble(connections.settings, error) });
    }
    if (
      !hit.length &&
      statement.kind !== 'call' &&
      statement.tables.some(({ namespace }) => tables.coversDatabase(namespace))
    )
      log.warn(
        `A write at ${this.#place} was logged without its rows. It names no captured table, but any change that it made to one through a trigger or a view is lost.`,
      );
  }

  #key(table: TableName, definition: TableDefinition): string {
    const key = keyColumns(definition, this.source.tables.find(table)?.declaredKey ?? []);
    return JSON.stringify(key.map((index) => definition.columns[index]!.name));
  }

  #truncate(name: TableName, dropped = false): void {
    const table = this.source.tables.find(name)?.table;
    if (table) this.events.push({ kind: 'truncate', table, dropped, origin: originOf(table, this.stamp) });
  }

  #reread(name: TableName, reason: string): void {
    const table = this.source.tables.find(name)?.table;
    if (table) this.events.push({ kind: 'reread', table, reason });
  }

  get #place(): string {
    return `${this.stamp.file}:${this.stamp.offset}`;
  }
}
