import { requireFormat, stop, type TailraceError } from '#model';
import { awaitCommitted } from './commit-barrier.js';
import type { Queries } from './connection.js';
import { logGone, READ_AFRESH } from './errors.js';
import { gtidsContain } from './gtids.js';
import { scanLog } from './log/groups.js';
import { describePosition, type Position, VERSION } from './position.js';
import { readHead } from './server.js';
import type { Source } from './source.js';

/**
 * The end of the binlog, with exactly the GTIDs before it. The server reports the two apart, so this takes a place,
 * then GTIDs that cover it, and then follows the log to its end, adding what it passes.
 */
export async function presentPosition(source: Source): Promise<Position> {
  const { place } = await readHead(source.connections, source.server);
  let position: Position = { version: VERSION, place };
  if (source.server.hasGtids) await awaitCommitted(source, position);
  position = { ...position, gtids: (await readHead(source.connections, source.server)).gtids };
  for await (const group of scanLog(source, position)) position = group.end;
  return position;
}

/** Stops unless this server can send everything after `saved`. Gives the position to ask it for. */
export async function requireResumable(source: Source, saved: Position): Promise<Position> {
  requireFormat('The saved MySQL position', saved.version, VERSION);
  const { place } = saved;
  const here = place?.server === source.server.identity;
  if (here) {
    const files = await source.connections.query<{ Log_name: string; File_size: string }>('SHOW BINARY LOGS');
    if (!files.some((file) => file.Log_name === place.file && Number(file.File_size) >= place.offset))
      throw logGone(
        `The server no longer has its binlog at ${describePosition(saved)}, where reading stopped.`,
      );
  } else {
    await requireSameHistory(source, saved);
  }
  const from = here ? saved : { ...saved, place: undefined };
  // The first events show whether the file is the one that was read before, and the server checks the GTIDs.
  const groups = scanLog(source, from);
  await groups.next();
  await groups.return();
  return from;
}

/** Another server will do only if it has logged every transaction that was read, and purged no other. */
async function requireSameHistory({ connections, server }: Source, saved: Position): Promise<void> {
  if (!saved.gtids || !server.hasGtids)
    throw otherServer(saved, 'without GTIDs its place here cannot be found');
  const complete = server.mariadb
    ? await hasLogged(connections, saved.gtids)
    : gtidsContain((await readHead(connections, server)).gtids, saved.gtids);
  if (!complete) throw otherServer(saved, 'this one lacks transactions that were already read');
}

/** MariaDB's numbers say nothing across servers, so each GTID is compared with the last from the same server. */
async function hasLogged(server: Queries, gtids: string): Promise<boolean> {
  const [row] = await server.query<{ state: string }>('SELECT @@global.gtid_binlog_state state');
  const origin = (gtid: string): string => gtid.slice(0, gtid.lastIndexOf('-'));
  const logged = new Map(row!.state.split(',').map((gtid) => [origin(gtid), gtid]));
  return gtids.split(',').every((gtid) => gtidsContain(logged.get(origin(gtid)), gtid));
}

function otherServer(saved: Position, reason: string): TailraceError {
  return stop(
    'mysql.other-server',
    `The saved position, ${describePosition(saved)}, is from another server, and ${reason}.`,
    `Connect to the same server, or to a replica that has caught up with it. Otherwise: ${READ_AFRESH}`,
  );
}
