import type { LogEvent } from '#capture';
import { qualifiedName, type TableName } from '#model';
import { doubtLabels, spellLabels } from '../label-spelling.js';
import { type Position, reached } from '../position.js';
import { redefinedTables, type Statement } from '../schema/statement.js';
import type { TableDefinition } from '../schema/table-definition.js';
import { readHead } from '../server.js';
import type { Source } from '../source.js';
import { dumpEnded, readSteps } from './groups.js';
import type { History } from './history.js';
import { isQuery } from './query-event.js';
import { loggedStatement } from './statements.js';

/**
 * Finds the definitions that the history lacks: on a first start, for a table that joins the pipeline, or for one
 * that takes a captured name. The catalog has only today's definition, which holds at the reader's position only
 * if no DDL on the table lies ahead. If some does, the table's rows cannot be decoded until the reader has passed
 * it; they are left out, and the table is read again from there.
 */
export class Discovery {
  /** By table, how many statements that redefine it lie ahead. */
  readonly #ahead = new Map<string, number>();
  /** The tables whose rows were left out. */
  readonly #missed = new Set<string>();
  /** Whether there may be something to discover. */
  due = true;

  constructor(
    private readonly source: Source,
    private readonly history: History,
  ) {}

  /** Notes a statement that the reader has applied. */
  passed(statement: Statement): void {
    for (const id of this.#redefined(statement)) {
      const left = (this.#ahead.get(id) ?? 0) - 1;
      if (left > 0) this.#ahead.set(id, left);
      else this.#ahead.delete(id);
      this.due = true;
    }
  }

  async run(position: Position, into: LogEvent<Position>[]): Promise<void> {
    const { tables, catalog, log } = this.source;
    this.due = false;
    const unknown = tables.all
      .map(({ table }) => table)
      .filter((table) => this.history.table(table) === undefined && !this.#ahead.has(tables.id(table)));
    if (!unknown.length) return;

    // DDL is logged before the catalog shows it, so a scan that starts after this sees all that these reflect.
    const definitions: (TableDefinition | null)[] = [];
    for (const table of unknown) {
      definitions.push(await this.#today(table));
      if (!this.history.databaseCharset(table.namespace))
        this.history.setDatabaseCharset(table.namespace, await catalog.databaseCharset(table.namespace));
    }
    const ahead = await this.#countAhead(position);
    for (const [index, table] of unknown.entries()) {
      const id = tables.id(table);
      const count = ahead.get(id);
      if (count) {
        this.#ahead.set(id, count);
        this.#missed.add(id);
        log.info(
          `${qualifiedName(table)} is redefined further on in the binlog, and will be read from there.`,
        );
        continue;
      }
      const definition = definitions[index]!;
      this.history.setTable(table, definition);
      if (this.#missed.delete(id) && definition)
        into.push({ kind: 'reread', table, reason: 'its earlier definition was unknown' });
    }
  }

  async #today(table: TableName): Promise<TableDefinition | null> {
    const codec = await this.source.catalog.current(table);
    return codec ? spellLabels(this.source, table, doubtLabels(codec.definition)) : null;
  }

  async #countAhead(position: Position): Promise<Map<string, number>> {
    const counts = new Map<string, number>();
    const head = await readHead(this.source.connections, this.source.server);
    for await (const steps of readSteps(this.source, position, false))
      for (const { group, event } of steps) {
        if (!event && reached(group.end, head)) return counts;
        if (!event || !isQuery(event) || group.tentative) continue;
        for (const id of this.#redefined(await loggedStatement(this.source, event)))
          counts.set(id, (counts.get(id) ?? 0) + 1);
      }
    throw dumpEnded(this.source);
  }

  #redefined(statement: Statement): Set<string> {
    const { tables } = this.source;
    const dropped =
      statement.kind === 'drop-database' || (statement.kind === 'database' && statement.action === 'replace');
    const names = dropped
      ? tables.inDatabase(statement.name).map(({ table }) => table)
      : redefinedTables(statement);
    return new Set(names.filter((table) => tables.find(table)).map((table) => tables.id(table)));
  }
}
