import { randomUUID } from 'node:crypto';
import type { LogEvent } from '#capture';
import { requireFormat, type TableName } from '#model';
import type { CapturedTables } from '../captured-tables.js';
import type { Position } from '../position.js';
import type { TableDefinition } from '../schema/table-definition.js';

const VERSION = 1;

/** An XA transaction that is not yet decided. */
interface PreparedXa {
  readonly start: Position;
  /** `HeldEvents.tables`. */
  readonly tables: readonly string[];
}

function withLineage(definition: TableDefinition): TableDefinition {
  if (definition.lineage) return definition;
  const columns = definition.columns.map((_, at) => at + 1);
  return { ...definition, lineage: { table: randomUUID(), columns, last: columns.length } };
}

/** What the reader knows as of its position. It is kept in memos, so a restart knows the same. */
export class History {
  readonly #values = new Map<string, unknown>();
  readonly #changed = new Set<string>();
  /** By id, the tables that have been given a definition since `takeDefined`. */
  readonly #defined = new Map<string, TableName>();

  constructor(
    memos: ReadonlyMap<string, string>,
    private readonly tables: CapturedTables,
  ) {
    for (const [name, text] of memos) {
      const { version, value } = JSON.parse(text) as { version: unknown; value: unknown };
      requireFormat(`The memo ${name}`, version, VERSION);
      this.#values.set(name, value);
    }
    // A table that left the pipeline was not followed meanwhile, and may come back.
    for (const table of this.knownTables())
      this.setTable(table, this.follows(table) ? this.table(table) : undefined);
  }

  /** Captured tables, and the shadows that gh-ost and pt-online-schema-change build beside them. */
  follows(table: TableName): boolean {
    if (this.tables.find(table)) return true;
    return table.name.startsWith('_') && this.tables.coversDatabase(table.namespace);
  }

  knownTables(): TableName[] {
    return [...this.#values.keys()]
      .filter((name) => name.startsWith('table/'))
      .map((name) => this.tables.byId(name.slice('table/'.length)));
  }

  /** Undefined if it is not known. Null if the plan names the table and it does not exist. */
  table(table: TableName): TableDefinition | null | undefined {
    return this.#values.get(`table/${this.tables.id(table)}`) as TableDefinition | null | undefined;
  }

  /** A definition with no lineage begins one. */
  setTable(table: TableName, definition: TableDefinition | null | undefined): void {
    const id = this.tables.id(table);
    const kept = definition ? this.follows(table) : this.tables.find(table)?.named;
    this.#set(`table/${id}`, kept ? definition && withLineage(definition) : undefined);
    if (definition) this.#defined.set(id, table);
  }

  /** Has `takeDefined` give every table again, which is how one that is set aside gets another try. */
  repeatDefinitions(): void {
    for (const table of this.knownTables()) this.#defined.set(this.tables.id(table), table);
  }

  get hasDefined(): boolean {
    return this.#defined.size > 0;
  }

  /** The captured tables whose definitions are new since the last call. At first that is all of them. */
  takeDefined(): [TableName, TableDefinition][] {
    const names = [...this.#defined.values()];
    this.#defined.clear();
    return names.flatMap((name): [TableName, TableDefinition][] => {
      const [table, definition] = [this.tables.find(name)?.table, this.table(name)];
      return table && definition && !definition.sequence ? [[table, definition]] : [];
    });
  }

  databaseCharset(namespace: string): string | undefined {
    return this.#values.get(`database/${this.tables.id({ namespace, name: '' })}`) as string | undefined;
  }

  setDatabaseCharset(namespace: string, charset: string | undefined): void {
    if (this.tables.coversDatabase(namespace))
      this.#set(`database/${this.tables.id({ namespace, name: '' })}`, charset);
  }

  prepared(xid: string): PreparedXa | undefined {
    return this.#values.get(`xa/${xid}`) as PreparedXa | undefined;
  }

  setPrepared(xid: string, prepared: PreparedXa | undefined): void {
    this.#set(`xa/${xid}`, prepared);
  }

  /** Adds the memos that have changed since the last call. */
  flush(into: LogEvent<Position>[]): void {
    if (!this.#changed.size) return;
    for (const name of this.#changed) {
      const value = this.#values.get(name);
      into.push({
        kind: 'memo',
        name,
        value: value === undefined ? null : JSON.stringify({ version: VERSION, value }),
      });
    }
    this.#changed.clear();
  }

  #set(name: string, value: unknown): void {
    if (this.#values.get(name) === value) return;
    if (value === undefined) this.#values.delete(name);
    else this.#values.set(name, value);
    this.#changed.add(name);
  }
}
