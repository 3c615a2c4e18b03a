import type { LogEvent } from '#capture';
import { qualifiedName, stop, type TableName, TailraceError } from '#model';
import { quoteTable } from '../catalog.js';
import { doubtLabels, spellLabels } from '../label-spelling.js';
import { type Position, reached } from '../position.js';
import { needing } from '../privileges.js';
import { redefines, type Statement } from '../schema/statement.js';
import type { TableDefinition } from '../schema/table-definition.js';
import { readHead } from '../server.js';
import type { Source } from '../source.js';
import { STARTUP } from '../startup.js';
import { asTrouble } from '../troubles.js';
import { dumpEnded, readSteps } from './groups.js';
import type { History } from './history.js';
import { isQuery } from './query-event.js';
import { loggedStatement } from './statements.js';

interface Unknown {
  readonly table: TableName;
  /** How many statements that redefine it lie ahead of the reader, if they have been counted. */
  ahead: number;
  /** Whether changes of it may have been left out. */
  missed: boolean;
  /** Whether the user asked for its changes from a place in the past, so that none may be left out. */
  readonly owed: boolean;
  /** Why the catalog did not give it. It is asked again after DDL on the table, or a GRANT. */
  trouble?: TailraceError | undefined;
}

/**
 * Finds the definitions that the history lacks: on a first start, for a table that joins the pipeline, or for one
 * that takes a captured name. The catalog has only today's definition, which holds at the reader's position only
 * if no DDL on the table lies ahead. If some does, the table's rows cannot be decoded until the reader has passed
 * it; they are left out, and the table is read again from there.
 */
export class Discovery {
  readonly #unknown = new Map<string, Unknown>();
  /** Whether there may be something to discover. */
  due = false;

  constructor(
    private readonly source: Source,
    private readonly history: History,
  ) {}

  async start(): Promise<void> {
    await this.#noteAll(this.source.connections.settings.startup.at !== 'present');
  }

  /** Notes a statement that the reader has applied. */
  async passed(statement: Statement): Promise<void> {
    const granted = statement.kind === 'grant' && this.source.connections.settings.whole;
    for (const unknown of this.#unknown.values()) {
      const redefined = this.#redefined(statement, unknown.table);
      if (unknown.trouble && (redefined || granted)) unknown.trouble = undefined;
      else if (!unknown.ahead || !redefined || --unknown.ahead > 0) continue;
      this.due = true;
    }
    if (granted) {
      this.history.repeatDefinitions();
      await this.#noteAll(false);
    }
    for (const table of survivors(statement)) this.#note(table, false);
    for (const [id, { table }] of this.#unknown)
      if (this.history.table(table) !== undefined) this.#unknown.delete(id);
  }

  /** Notes that rows of a captured table are left out. Throws unless a reread will make up for them. */
  skipped(table: TableName, place: string): void {
    const unknown = this.#note(table, false)!;
    unknown.missed = true;
    if (unknown.trouble) throw unknown.trouble;
    if (!unknown.owed) return;
    throw stop(
      'mysql.unknown-definition',
      `The binlog has rows of ${qualifiedName(table)} at ${place}. The table was altered later, so their columns are unknown.`,
      `Start after that change or before the table was created, or set '${STARTUP.mode}' = 'initial'.`,
    );
  }

  /** For a definition that the log has belied. */
  forget(table: TableName): void {
    this.history.setTable(table, undefined);
    this.#note(table, false)!.missed = true;
  }

  /** A new table without a character set takes its database's. */
  async learnDatabase(namespace: string): Promise<void> {
    if (!this.history.databaseCharset(namespace) && this.source.tables.coversDatabase(namespace))
      this.history.setDatabaseCharset(namespace, await this.source.catalog.databaseCharset(namespace));
  }

  async run(position: Position, into: LogEvent<Position>[]): Promise<void> {
    this.due = false;
    const ready = [...this.#unknown.values()].filter(({ ahead, trouble }) => !ahead && !trouble);
    if (!ready.length) return;

    // DDL is logged before the catalog shows it, so a scan that starts after this sees all that these reflect.
    const definitions: (TableDefinition | TailraceError | null)[] = [];
    for (const { table } of ready) {
      definitions.push(
        await this.#today(table).catch((error) => asTrouble(this.source.connections.settings, error)),
      );
      await this.learnDatabase(table.namespace);
    }
    await this.#countAhead(position, ready);
    for (const [index, unknown] of ready.entries()) {
      const { table, ahead } = unknown;
      const definition = definitions[index];
      unknown.missed ||= ahead > 0 || definition instanceof TailraceError;
      if (ahead) continue;
      if (definition instanceof TailraceError) {
        into.push({ kind: 'trouble', table, error: (unknown.trouble = definition) });
        continue;
      }
      this.#unknown.delete(this.source.tables.id(table));
      this.history.setTable(table, definition);
      if (unknown.missed && definition && !definition.sequence)
        into.push({ kind: 'reread', table, reason: 'its earlier definition was unknown' });
    }
  }

  async #noteAll(owed: boolean): Promise<void> {
    const { tables, catalog } = this.source;
    for (const table of [...(await catalog.selectedTables()), ...tables.named]) this.#note(table, owed);
  }

  #note(name: TableName, owed: boolean): Unknown | undefined {
    const { tables } = this.source;
    const table = tables.find(name)?.table;
    if (!table || this.history.table(table) !== undefined) return undefined;
    const unknown = this.#unknown.get(tables.id(table)) ?? { table, ahead: 0, missed: false, owed };
    this.#unknown.set(tables.id(table), unknown);
    this.due ||= !unknown.ahead && !unknown.trouble;
    return unknown;
  }

  async #today(table: TableName): Promise<TableDefinition | null> {
    const codec = await needing(this.source, 'SELECT', quoteTable(table), this.source.catalog.current(table));
    return codec ? spellLabels(this.source, table, doubtLabels(codec.definition)) : null;
  }

  async #countAhead(position: Position, unknowns: readonly Unknown[]): Promise<void> {
    const head = await readHead(this.source.connections, this.source.server);
    for await (const steps of readSteps(this.source, position, false))
      for (const { group, event } of steps) {
        if (!event && reached(group.end, head)) return;
        if (!event || !isQuery(event) || group.tentative) continue;
        const statement = await loggedStatement(this.source, event);
        for (const unknown of unknowns) if (this.#redefined(statement, unknown.table)) unknown.ahead++;
      }
    throw dumpEnded(this.source);
  }

  #redefined(statement: Statement, table: TableName): boolean {
    const { tables } = this.source;
    const { tables: named, database } = redefines(statement);
    if (database !== undefined) return tables.inDatabase(table, database);
    return named.some((other) => tables.id(other) === tables.id(table));
  }
}

/** The tables that a statement redefines and that may exist after it. */
function survivors(statement: Statement): readonly TableName[] {
  if (statement.kind === 'drop') return [];
  if (statement.kind === 'rename') return statement.renames.map(({ to }) => to);
  return statement.kind === 'alter' && statement.renamedTo
    ? [statement.renamedTo]
    : redefines(statement).tables;
}
