import type { Database, Session } from './connection.js';
import { logGone, serverName } from './errors.js';
import { parseLsn, type Position } from './position.js';

export type Lineage = Pick<Position, 'system' | 'timeline'>;

export function readLineage(session: Session): Promise<Lineage> {
  return session.one(
    `SELECT system_identifier::text AS system,
       ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int AS timeline
     FROM pg_control_system()`,
  );
}

/**
 * Stops unless the server's log is the one that `position` was read from. A standby that was promoted, or a backup
 * that was restored, shares that log only up to the point where it went its own way.
 */
export async function requireSameLog(
  database: Database,
  session: Session,
  position: Position,
): Promise<void> {
  const server = serverName(database.settings);
  const { system, timeline } = await readLineage(session);
  if (system !== position.system)
    throw logGone(`${server} is another cluster than the one that was read before`);
  const end =
    timeline === position.timeline
      ? (await session.one<{ lsn: string }>('SELECT pg_current_wal_insert_lsn() AS lsn')).lsn
      : await endOfAncestor(database, timeline, position.timeline);
  if (end === undefined || parseLsn(end) < parseLsn(position.lsn))
    throw logGone(`${server} was restored or promoted from a point before ${position.lsn}`);
}

/** A history has a line for each ancestor: its number, where it was left, and why. */
async function endOfAncestor(
  database: Database,
  timeline: number,
  ancestor: number,
): Promise<string | undefined> {
  if (timeline < ancestor) return undefined;
  const [, history] = await database.replicationCommand(`TIMELINE_HISTORY ${timeline}`);
  const lines = history?.split('\n').map((line) => line.split('\t'));
  return lines?.find(([number]) => Number(number) === ancestor)?.[1];
}
