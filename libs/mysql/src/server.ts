import { stop, type TailraceError } from '#model';
import type { Queries } from './connection.js';
import { parseGtids } from './gtids.js';
import { type Position, VERSION } from './position.js';

export interface Server {
  readonly mariadb: boolean;
  /** MySQL's server_uuid. MariaDB has only its server_id. */
  readonly identity: string;
  readonly serverId: number;
  /** Whether the names of databases and tables ignore case. */
  readonly foldsNames: boolean;
  /** Whether every transaction has a GTID. */
  readonly hasGtids: boolean;
  readonly variables: Readonly<Record<string, string | undefined>>;
}

interface BinlogStatus {
  readonly File: string;
  readonly Position: string;
  readonly Binlog_Do_DB: string;
  readonly Binlog_Ignore_DB: string;
  readonly Executed_Gtid_Set?: string;
}

const VARIABLES = [
  ...['version', 'server_id', 'server_uuid', 'lower_case_table_names', 'gtid_mode', 'character_set_server'],
  ...['log_bin', 'binlog_format', 'binlog_row_image', 'binlog_row_value_options', 'binlog_order_commits'],
  ...['log_slave_updates', 'log_replica_updates', 'binlog_expire_logs_seconds', 'expire_logs_days'],
];

export async function globals(
  server: Queries,
  kind: 'VARIABLES' | 'STATUS',
  names: readonly string[],
): Promise<Record<string, string | undefined>> {
  const rows = await server.query<{ Variable_name: string; Value: string }>(
    `SHOW GLOBAL ${kind} WHERE Variable_name IN (${names.map(() => '?').join(', ')})`,
    names,
  );
  return Object.fromEntries(rows.map((row) => [row.Variable_name.toLowerCase(), row.Value]));
}

export async function identifyServer(queries: Queries): Promise<Server> {
  const variables = await globals(queries, 'VARIABLES', VARIABLES);
  const mariadb = /mariadb/i.test(variables.version ?? '');
  return {
    mariadb,
    identity: variables.server_uuid ?? `server_id ${variables.server_id}`,
    serverId: Number(variables.server_id),
    foldsNames: variables.lower_case_table_names !== '0',
    hasGtids: mariadb || variables.gtid_mode === 'ON',
    variables,
  };
}

export function isMysqlFrom({ mariadb, variables }: Server, version: string): boolean {
  return !mariadb && (variables.version ?? '').localeCompare(version, 'en', { numeric: true }) >= 0;
}

export async function binlogStatus(queries: Queries, server: Server): Promise<BinlogStatus> {
  const [status] = await queries.query<BinlogStatus>(
    isMysqlFrom(server, '8.2') ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS',
  );
  if (!status) throw binlogOff();
  return status;
}

export async function binlogFiles(queries: Queries): Promise<{ name: string; size: number }[]> {
  const files = await queries.query<{ Log_name: string; File_size: string }>('SHOW BINARY LOGS');
  return files.map((file) => ({ name: file.Log_name, size: Number(file.File_size) }));
}

/** The end of the binlog. Its GTIDs serve only to compare: they may be a little ahead of its offset, or behind. */
export async function readHead(queries: Queries, server: Server): Promise<Position> {
  const status = await binlogStatus(queries, server);
  const [{ gtids } = {}] = server.mariadb
    ? await queries.query<{ gtids?: string }>('SELECT @@global.gtid_binlog_pos gtids')
    : [{ gtids: status.Executed_Gtid_Set }];
  return {
    version: VERSION,
    place: { server: server.identity, file: status.File, offset: Number(status.Position) },
    gtids: server.hasGtids ? parseGtids(gtids ?? '', server.mariadb)?.toString() : undefined,
  };
}

export function binlogOff(): TailraceError {
  return stop(
    'mysql.binlog-off',
    "The server's binlog is off, so it keeps no record of changes.",
    "Add log_bin, binlog_format=ROW and server_id=1 under [mysqld] in the server's configuration, and restart it.",
  );
}
