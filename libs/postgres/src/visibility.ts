// A commit is in the log before other sessions see it: for an instant, or for as long as it waits for a synchronous
// standby. No position is given out until every transaction before it on a captured table is visible. So any later
// view includes them, in this process or another, and a position need not list transactions.
import { backoff, type Logger, sleep } from '#model';
import type { Catalog } from './catalog.js';
import type { Database } from './connection.js';

const PATIENCE = 12;

/** Whether a snapshot in the form `xmin:xmax:xid,xid` sees committed transactions. The log has 32 bits of each xid. */
export function seesAll(snapshot: string, xids: readonly number[]): boolean {
  const [, xmax, ...running] = snapshot
    .split(/[:,]/)
    .filter(Boolean)
    .map((xid) => Number(BigInt.asUintN(32, BigInt(xid))));
  const open = new Set(running);
  return xids.every((xid) => ((xid - xmax!) | 0) < 0 && !open.has(xid));
}

/** For transactions that the log has shown. */
export async function awaitVisible(database: Database, xids: readonly number[], log: Logger): Promise<void> {
  if (!xids.length) return;
  await poll(
    database,
    log,
    'Waiting for a commit that a synchronous standby has not confirmed.',
    async () => {
      const { snapshot } = await database.use((session) =>
        session.one<{ snapshot: string }>('SELECT pg_current_snapshot()::text AS snapshot'),
      );
      return seesAll(snapshot, xids);
    },
  );
}

/**
 * For transactions that the log will never show, because they wrote before the slot or their table's place in the
 * publication was made. Each holds a lock on the table until it is visible.
 */
export async function awaitWriters(database: Database, catalog: Catalog, log: Logger): Promise<void> {
  const relations = [...catalog.values()].flatMap(({ heaps }) => heaps.map(({ oid }) => oid));
  let writers: string[] | undefined;
  await poll(
    database,
    log,
    'Waiting for the open transactions that wrote to newly captured tables.',
    async () => {
      // A prepared transaction keeps its locks but may change its name, so each of those counts.
      const holders = await database.use((session) =>
        session.query<{ id: string; prepared: boolean }>(
          `SELECT virtualtransaction AS id, pid IS NULL AS prepared FROM pg_locks
         WHERE database = (SELECT oid FROM pg_database WHERE datname = current_database())
           AND relation = ANY($1) AND mode = 'RowExclusiveLock' AND granted`,
          [relations],
        ),
      );
      writers = holders
        .filter(({ id, prepared }) => prepared || (writers?.includes(id) ?? true))
        .map(({ id }) => id);
      return !writers.length;
    },
  );
}

async function poll(
  database: Database,
  log: Logger,
  notice: string,
  done: () => Promise<boolean>,
): Promise<void> {
  for (let attempt = 0; !(await done()); attempt++) {
    if (attempt === PATIENCE) log.warn(notice);
    await sleep(backoff(attempt, 1, 500), database.closed);
  }
}
