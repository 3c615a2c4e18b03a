import { isDeepStrictEqual } from 'node:util';
import type { LogEvent } from '#capture';
import { type Logger, qualifiedName } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { type Catalog, loggedColumns } from '../catalog.js';
import type { Database, Session } from '../connection.js';
import { formatLsn, parseLsn } from '../position.js';
import { membersOf, publish } from '../publication.js';
import { readSelected } from '../selection.js';
import { originOf } from '../source-format.js';
import { requireCapturable } from '../table-checks.js';
import { readTypes } from '../values/pg-type.js';
import { awaitWriters } from '../visibility.js';
import { sampleWal, type WalHead } from '../wal-head.js';
import type { TableMemos } from './table-memos.js';
import { holds, rereadReason, stateOf, type TableState } from './table-state.js';

type Notice = LogEvent<never>;

/**
 * Notices in the catalog what the log does not say, and publishes the tables that appear. The catalog shows the
 * present, and the log may lag. So a reread is asked for at once, lest the source seem caught up, and again when the
 * log has passed the change, since rows from before it may have come in between. Until then the memo holds the debt.
 */
export class TableWatch {
  readonly #strangers: { table: CapturedTable; oid: number }[] = [];
  #catalog: Catalog | undefined;

  constructor(
    private readonly database: Database,
    private readonly head: WalHead,
    private readonly log: Logger,
    private readonly memos: TableMemos,
    /** See `Position.members`. */
    public members: string,
    /** The tables that the runtime was told of at the start, and need no announcing. */
    private readonly known: ReadonlySet<CapturedTable>,
  ) {}

  /** Whether no boundary may be given before another check. */
  get due(): boolean {
    return this.#strangers.length > 0;
  }

  /** The log shows rows of this relation as the table's. One that came and went between two checks is in no state. */
  sawRelation(table: CapturedTable, oid: number): void {
    if (!holds(this.memos.state(table)!, oid)) this.#strangers.push({ table, oid });
  }

  /** What must precede a boundary at `lsn`. Throws if a table cannot be captured as it is. */
  check(lsn: bigint): Promise<Notice[]> {
    return this.database.use(async (session) => {
      const found = await readSelected(session, this.database.settings);
      const last = this.#catalog;
      if (!this.due && isDeepStrictEqual(found, last)) return [];
      requireCapturable(found);
      const catalog = membersOf(found) === this.members ? found : await this.#publish(session, found);
      this.#catalog = catalog;
      const appeared = (table: CapturedTable): boolean => last !== undefined || !this.known.has(table);
      return [
        ...(last ? [] : this.memos.forgetUnplanned()),
        ...(await this.#compare(session, catalog, appeared, lsn)),
      ];
    });
  }

  /** The rereads and the ends of tables that fall due before a boundary at `lsn`. */
  settle(lsn: bigint): Notice[] {
    const notices: Notice[] = [];
    for (const table of this.memos.owing) {
      const { owed, ...state } = this.memos.state(table)!;
      if (lsn < parseLsn(owed!.at)) continue;
      const origin = originOf(this.database.settings.database, table.name, { time: owed!.time, lsn });
      notices.push(
        state.gone
          ? { kind: 'truncate', table: table.name, origin }
          : { kind: 'reread', table: table.name, reason: owed!.reason },
        ...this.memos.note(table, state),
      );
    }
    return notices;
  }

  async #publish(session: Session, found: Catalog): Promise<Catalog> {
    const catalog = await publish(session, this.database.settings, found);
    const changed = [...catalog].filter(
      ([table, { membership }]) => membership !== this.memos.state(table)?.membership,
    );
    await awaitWriters(this.database, new Map(changed), this.log);
    this.members = membersOf(catalog);
    return catalog;
  }

  async #compare(
    session: Session,
    catalog: Catalog,
    appeared: (table: CapturedTable) => boolean,
    lsn: bigint,
  ): Promise<Notice[]> {
    const types = await readTypes(session, [...catalog.values()].flatMap(loggedColumns));
    const strangers = this.#strangers.splice(0);
    const notices: Notice[] = [];
    let present: bigint | undefined;
    for (const table of new Set([...this.memos.tables, ...catalog.keys()])) {
      const before = this.memos.state(table);
      const now = catalog.get(table);
      let after: TableState = now ? stateOf(table, now, types, before) : { ...before!, gone: true };
      const visited = strangers.some((seen) => seen.table === table && !holds(after, seen.oid));
      const reason =
        (before ? rereadReason(before, after) : appeared(table) && 'it has appeared') ||
        (visited && 'rows of another table were once part of it');
      if (reason) {
        if (after.gone)
          this.log.warn(`The table ${qualifiedName(table.name)} has gone, so its rows are deleted.`);
        present ??= await this.head.after(session, await sampleWal(session));
        if (lsn < present) notices.push({ kind: 'reread', table: table.name, reason });
        after = { ...after, owed: { reason, at: formatLsn(present), time: Date.now() } };
      }
      notices.push(...this.memos.note(table, after));
    }
    return notices;
  }
}
