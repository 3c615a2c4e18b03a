import { logLost } from '#capture';
import { requireFormat, type TailraceError } from '#model';
import type { Queries } from './connection.js';
import { gtidsContain } from './gtids.js';
import { scanLog } from './log/groups.js';
import { describePosition, type Position, VERSION } from './position.js';
import { binlogFiles, readHead } from './server.js';
import type { Source } from './source.js';

/** Stops unless this server can send everything after `saved`. Gives the position to ask it for. */
export async function requireResumable(source: Source, saved: Position): Promise<Position> {
  requireFormat('The saved MySQL position', saved.version, VERSION);
  const { place } = saved;
  const here = place?.server === source.server.identity;
  if (here) {
    const files = await binlogFiles(source.connections);
    if (!files.some(({ name, size }) => name === place.file && size >= place.offset))
      throw logLost(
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
  return logLost(`The saved position, ${describePosition(saved)}, is from another server, and ${reason}.`);
}
