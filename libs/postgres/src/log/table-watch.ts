import type { Logger } from '#model';
import type { CapturedTable } from '../captured-tables.js';
import { type Catalog, loggedColumns } from '../catalog.js';
import type { Database, Session } from '../connection.js';
import { formatLsn, parseLsn } from '../position.js';
import { membersOf, publish } from '../publication.js';
import type { RowShapes } from '../row-shape.js';
import { originOf } from '../source-format.js';
import { capturable, troubleOf } from '../table-checks.js';
import { readTypes } from '../values/pg-type.js';
import { awaitWriters } from '../visibility.js';
import { sampleWal, type WalHead } from '../wal-head.js';
import { CatalogPoll } from './catalog-poll.js';
import type { TableMemos } from './table-memos.js';
import { type Notice, standing } from './table-notices.js';
import { attributesOf, holds, isRedefined, rereadReason, stateOf, type TableState } from './table-state.js';

interface WatchParts {
  readonly database: Database;
  readonly shapes: RowShapes;
  readonly head: WalHead;
  readonly log: Logger;
  readonly memos: TableMemos;
  /** The tables that the runtime was told of at the start, and that need no reread for being new. */
  readonly known: ReadonlySet<CapturedTable>;
}

/**
 * Notices in the catalog what the log does not say, and publishes the tables that appear. The catalog shows the
 * present, and the log may lag. So a table that has changed is only called unsettled, lest the source seem caught up,
 * and the change is told when the log has passed it. Until then the memo holds the debt.
 */
export class TableWatch {
  readonly #parts: WatchParts;
  readonly #poll: CatalogPoll;
  /** Rows that the log has shown, and that may not be what they were taken for. With an `oid`, unless that is the table's. */
  readonly #doubts: { table: CapturedTable; reason: string; oid?: number }[] = [];

  constructor(
    parts: WatchParts,
    /** See `Position.members`. */
    public members: string,
  ) {
    this.#parts = parts;
    this.#poll = new CatalogPoll(parts.database.settings);
  }

  /** Whether no boundary may be given before another check. */
  get due(): boolean {
    return this.#doubts.length > 0;
  }

  /** The log shows rows of this relation as the table's. One that came and went between two checks is in no state. */
  sawRelation(table: CapturedTable, oid: number): void {
    if (holds(this.#parts.memos.state(table)!, oid)) return;
    this.#doubts.push({ table, oid, reason: 'rows of another table were once part of it' });
  }

  doubtColumns(table: CapturedTable): void {
    this.#doubts.push({ table, reason: 'a renamed column could not be told from a new one' });
  }

  /** What must precede the next boundary. Throws if a table cannot be captured as it is, and cannot be set aside. */
  check(): Promise<Notice[]> {
    const { database, memos } = this.#parts;
    return database.use(async (session) => {
      const { last } = this.#poll;
      const found = (await this.#poll.changed(session)) ?? (this.due ? last : undefined);
      if (!found) return [];
      const published = membersOf(capturable(database.settings, found)) === this.members;
      const catalog = (this.#poll.last = published ? found : await this.#publish(session, found));
      const notices = await this.#compare(session, catalog, !last);
      return last ? notices : [...memos.forgetUnplanned(), ...notices, ...this.#standings(catalog)];
    });
  }

  /** The changes that fall due before a boundary at `lsn`. */
  settle(lsn: bigint): Notice[] {
    const { database, shapes, memos } = this.#parts;
    const notices: Notice[] = [];
    for (const table of memos.owing) {
      const { owed, ...state } = memos.state(table)!;
      const { at, time, reason, since = state } = owed!;
      if (lsn < parseLsn(at)) continue;
      if (state.gone) {
        const origin = originOf(database.settings.database, table.name, { time, lsn });
        notices.push({ kind: 'truncate', table: table.name, dropped: true, origin });
      } else {
        const replaced = since.oid !== state.oid && { replaced: true };
        if (reason && !state.trouble)
          notices.push({ kind: 'reread', table: table.name, reason, ...replaced });
        notices.push(standing(shapes, table, state));
      }
      notices.push({ kind: 'settled', table: table.name }, ...memos.note(table, state));
    }
    return notices;
  }

  #standings(catalog: Catalog): Notice[] {
    const { shapes, memos } = this.#parts;
    const settled = [...catalog.keys()].filter((table) => !memos.owing.has(table));
    return settled.map((table) => standing(shapes, table, memos.state(table)!));
  }

  async #publish(session: Session, found: Catalog): Promise<Catalog> {
    const { database, memos, log } = this.#parts;
    const catalog = await publish(session, database.settings, found);
    const members = capturable(database.settings, catalog);
    const changed = [...members].filter(
      ([table, { membership }]) => membership !== memos.state(table)?.membership,
    );
    await awaitWriters(database, new Map(changed), log);
    this.members = membersOf(members);
    return catalog;
  }

  async #compare(session: Session, catalog: Catalog, first: boolean): Promise<Notice[]> {
    const { database, head, memos, known } = this.#parts;
    const types = await readTypes(session, [...catalog.values()].flatMap(loggedColumns));
    const doubts = this.#doubts.splice(0);
    const notices: Notice[] = [];
    let present: bigint | undefined;
    for (const table of new Set([...memos.tables, ...catalog.keys()])) {
      const before = memos.state(table);
      const now = catalog.get(table);
      let after: TableState = now
        ? stateOf(table, now, types, before, troubleOf(database.settings, table, now))
        : { ...before!, gone: true };
      const doubt = doubts.find((each) => each.table === table && !(each.oid && holds(after, each.oid)));
      const appeared = first && known.has(table) ? undefined : 'it has appeared';
      const reason = (before ? rereadReason(before, after) : appeared) ?? doubt?.reason;
      if (reason || (before && isRedefined(before, after))) {
        present ??= await head.after(session, await sampleWal(session));
        const since = before?.owed?.since ?? attributesOf(before && !before.gone ? before : after);
        const owed = {
          at: formatLsn(present),
          time: Date.now(),
          reason: reason ?? before?.owed?.reason,
          since,
        };
        after = { ...after, owed };
        notices.push({ kind: 'unsettled', table: table.name });
      } else if (first && after.owed) {
        notices.push({ kind: 'unsettled', table: table.name });
      }
      notices.push(...memos.note(table, after));
    }
    return notices;
  }
}
