import { isDeepStrictEqual } from 'node:util';
import type { LogEvent } from '#capture';
import { outage, requireFormat } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { type Catalog, loggedColumns, readCatalog } from '../catalog.js';
import type { Database, Session } from '../connection.js';
import { formatLsn, parseLsn } from '../position.js';
import { membersOf } from '../publication.js';
import { requireCapturable } from '../table-checks.js';
import { type PgType, readTypes, type TypeReference } from '../values/pg-type.js';
import { sampleWal, type WalHead } from '../wal-head.js';
import { holds, rereadReason, STATE_VERSION, stateOf, type TableState } from './table-state.js';

const MEMO_PREFIX = 'table ';

type Notice = LogEvent<never>;

/**
 * Notices in the catalog what the log does not say. The catalog shows the present, and the log may lag. So a reread
 * is asked for at once, lest the source seem caught up, and again when the log has passed the change, since rows
 * from before it may have come in between. Until then the table's memo holds the debt.
 */
export class TableWatch {
  readonly #states = new Map<CapturedTable, TableState>();
  readonly #memos: ReadonlyMap<string, string>;
  readonly #owing = new Set<CapturedTable>();
  readonly #strangers: { table: CapturedTable; oid: number }[] = [];
  #catalog: Catalog | undefined;

  constructor(
    private readonly database: Database,
    private readonly head: WalHead,
    private readonly members: string,
    memos: ReadonlyMap<string, string>,
  ) {
    this.#memos = new Map(memos);
  }

  /** Whether no boundary may be given before another check. */
  get due(): boolean {
    return this.#strangers.length > 0;
  }

  /** Defined for every captured table after the first check. */
  state(table: CapturedTable): TableState {
    return this.#states.get(table)!;
  }

  /** What a type was when it was last seen, for one that has been dropped since the log used it. */
  formerType(table: CapturedTable, { type, modifier }: TypeReference): PgType | undefined {
    return [this.state(table), this.#stored(table)]
      .flatMap((state) => state?.columns ?? [])
      .find((column) => column.type === type && column.modifier === modifier)?.resolved;
  }

  /** The log shows rows of this relation as the table's. One that came and went between two checks is in no state. */
  sawRelation(table: CapturedTable, oid: number): void {
    if (!holds(this.state(table), oid)) this.#strangers.push({ table, oid });
  }

  /** What must precede a boundary at `lsn`. Throws if a table can no longer be captured as it is. */
  check(lsn: bigint): Promise<Notice[]> {
    const { tables, slot } = this.database.settings;
    return this.database.use(async (session) => {
      const catalog = await readCatalog(session, tables.all, slot);
      if (!this.due && isDeepStrictEqual(catalog, this.#catalog)) return [];
      requireCapturable(tables.all, catalog);
      if (membersOf(catalog) !== this.members) {
        throw outage(
          'postgres.publication-changed',
          `The publication ${slot} was altered, or a table in it was replaced by another of the same name.`,
          'None is needed: the source starts again, publishes its tables and reads those that were affected.',
        );
      }
      const notices = this.#catalog ? [] : this.#forgetUnplanned();
      this.#catalog = catalog;
      return notices.concat(await this.#compare(session, catalog, lsn));
    });
  }

  /** The rereads that fall due before a boundary at `lsn`. */
  settle(lsn: bigint): Notice[] {
    const notices: Notice[] = [];
    for (const table of this.#owing) {
      const { owed, ...state } = this.state(table);
      if (lsn < parseLsn(owed!.at)) continue;
      this.#owing.delete(table);
      notices.push({ kind: 'reread', table: table.name, reason: owed!.reason }, this.#note(table, state));
    }
    return notices;
  }

  async #compare(session: Session, catalog: Catalog, lsn: bigint): Promise<Notice[]> {
    const types = await readTypes(session, [...catalog.values()].flatMap(loggedColumns));
    const strangers = this.#strangers.splice(0);
    const notices: Notice[] = [];
    let present: bigint | undefined;
    for (const table of this.database.settings.tables.all) {
      const before = this.#states.get(table) ?? this.#stored(table);
      let after = stateOf(table, catalog.get(table.id)!, types, before);
      const left = strangers.some((seen) => seen.table === table && !holds(after, seen.oid));
      const reason =
        (before && rereadReason(before, after)) ?? (left && 'rows of another table were once part of it');
      if (reason) {
        present ??= await this.head.after(session, await sampleWal(session));
        if (lsn < present) notices.push({ kind: 'reread', table: table.name, reason });
        after = { ...after, owed: { reason, at: formatLsn(present) } };
      }
      if (after.owed) this.#owing.add(table);
      const memo = this.#note(table, after);
      if (JSON.stringify(after) !== JSON.stringify(before)) notices.push(memo);
    }
    return notices;
  }

  #note(table: CapturedTable, state: TableState): Notice {
    this.#states.set(table, state);
    return { kind: 'memo', name: MEMO_PREFIX + table.id, value: JSON.stringify(state) };
  }

  #stored(table: CapturedTable): TableState | undefined {
    const memo = this.#memos.get(MEMO_PREFIX + table.id);
    if (memo === undefined) return undefined;
    const state = JSON.parse(memo) as TableState;
    requireFormat('The saved definition of a PostgreSQL table', state.version, STATE_VERSION);
    return state;
  }

  #forgetUnplanned(): Notice[] {
    const planned = new Set(this.database.settings.tables.all.map(({ id }) => MEMO_PREFIX + id));
    return [...this.#memos.keys()]
      .filter((name) => name.startsWith(MEMO_PREFIX) && !planned.has(name))
      .map((name) => ({ kind: 'memo', name, value: null }));
  }
}
