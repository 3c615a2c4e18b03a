import { isDeepStrictEqual } from 'node:util';
import type { LogEvent } from '#capture';
import { outage, requireFormat } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { type Catalog, type CatalogTable, loggedColumns, readCatalog } from '../catalog.js';
import type { Database } from '../connection.js';
import { membersOf } from '../publication.js';
import { requireCapturable } from '../table-checks.js';
import { chooseKey } from '../table-key.js';
import { type PgType, readTypes, type TypeReference, type Types } from '../values/pg-type.js';
import { rereadReason, STATE_VERSION, type TableState } from './table-state.js';

const MEMO_PREFIX = 'table ';

/**
 * Notices in the catalog what the log does not say. The catalog may be ahead of the log, which does no harm: a table
 * that is read again is reconciled with the log up to the present.
 */
export class TableWatch {
  readonly #states = new Map<string, TableState>();
  /** As the memos had them, with the types that may since have been dropped. */
  readonly #stored: ReadonlyMap<string, string>;
  readonly #sighted = new Map<number, CapturedTable>();
  #catalog: Catalog | undefined;

  constructor(
    private readonly database: Database,
    private readonly members: string,
    memos: ReadonlyMap<string, string>,
  ) {
    this.#stored = new Map(memos);
  }

  /** Defined for every captured table after the first check. */
  state(table: CapturedTable): TableState {
    return this.#states.get(table.id)!;
  }

  /** What a type was when it was last seen, for one that has been dropped since the log used it. */
  formerType(table: CapturedTable, { type, modifier }: TypeReference): PgType | undefined {
    return [this.state(table), this.#storedState(table)]
      .flatMap((state) => state?.columns ?? [])
      .find((column) => column.type === type && column.modifier === modifier)?.resolved;
  }

  /** The log shows rows of this partition. One that comes and goes between two checks is in no state. */
  sawPartition(table: CapturedTable, oid: number): void {
    if (!this.state(table).heaps.some((heap) => heap.oid === oid)) this.#sighted.set(oid, table);
  }

  #storedState(table: CapturedTable): TableState | undefined {
    const memo = this.#stored.get(MEMO_PREFIX + table.id);
    if (memo === undefined) return undefined;
    const state = JSON.parse(memo) as TableState;
    requireFormat('The saved definition of a PostgreSQL table', state.version, STATE_VERSION);
    return state;
  }

  /** The events that must precede the next boundary. Throws if a table can no longer be captured as it is. */
  async check(): Promise<LogEvent<never>[]> {
    const events = await this.#compare();
    for (const [oid, table] of this.#sighted) {
      if (this.state(table).heaps.some((heap) => heap.oid === oid)) continue;
      events.push({ kind: 'reread', table: table.name, reason: 'a partition was detached or dropped' });
    }
    this.#sighted.clear();
    return events;
  }

  /** Whether no boundary may be given before another check. */
  get due(): boolean {
    return this.#sighted.size > 0;
  }

  #compare(): Promise<LogEvent<never>[]> {
    const { tables, slot } = this.database.settings;
    return this.database.use(async (session) => {
      const catalog = await readCatalog(session, tables.all, slot);
      if (isDeepStrictEqual(catalog, this.#catalog)) return [];
      requireCapturable(tables.all, catalog);
      if (membersOf(catalog) !== this.members) {
        throw outage(
          'postgres.publication-changed',
          `The publication ${slot} was altered, or a table in it was replaced by another of the same name.`,
          'None is needed: the source starts again, publishes its tables and reads those that were affected.',
        );
      }
      const types = await readTypes(session, [...catalog.values()].flatMap(loggedColumns));
      const events = this.#catalog ? [] : this.#forgetUnplanned();
      this.#catalog = catalog;
      return events.concat(tables.all.flatMap((table) => this.#update(table, catalog.get(table.id)!, types)));
    });
  }

  #update(captured: CapturedTable, table: CatalogTable, types: Types): LogEvent<never>[] {
    const before = this.#states.get(captured.id) ?? this.#storedState(captured);
    const key = chooseKey(table, captured);
    const columns = loggedColumns(table);
    const typed = types.typed(columns);
    const after: TableState = {
      version: STATE_VERSION,
      oid: table.oid,
      partitioned: table.kind === 'p',
      membership: table.membership,
      columns: columns.map(({ number, name, type, modifier, revision }, index) => {
        return { number, name, type, modifier, revision, resolved: typed[index]!.type };
      }),
      keys: [key, ...(before?.keys ?? []).filter((old) => !isDeepStrictEqual(old, key))],
      heaps: table.heaps.map(({ oid, file, link, bornInPlace, identity, backfilled }) => {
        return { oid, file, link, bornInPlace, identity, backfilled };
      }),
    };
    this.#states.set(captured.id, after);
    const value = JSON.stringify(after);
    if (value === JSON.stringify(before)) return [];
    const memo = { kind: 'memo', name: MEMO_PREFIX + captured.id, value } as const;
    const reason = before && rereadReason(before, after);
    return reason ? [{ kind: 'reread', table: captured.name, reason }, memo] : [memo];
  }

  #forgetUnplanned(): LogEvent<never>[] {
    const planned = new Set(this.database.settings.tables.all.map(({ id }) => MEMO_PREFIX + id));
    return [...this.#stored.keys()]
      .filter((name) => name.startsWith(MEMO_PREFIX) && !planned.has(name))
      .map((name) => ({ kind: 'memo', name, value: null }));
  }
}
