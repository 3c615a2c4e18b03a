import { afterAll, beforeAll, describe } from 'vitest';
import { startMysql } from '../../support/servers.js';

export type Kind = 'mariadb' | 'mysql-5.7';
export type PrivateServer = Awaited<ReturnType<typeof startMysql>>;

/** Defaults that would spoil values if a session relied on them. */
const AWKWARD = ['--default-time-zone=+08:00', '--max-allowed-packet=64M', '--character-set-server=latin1'];
const QUICK = ['--sync-binlog=0', '--innodb-flush-log-at-trx-commit=0'];

/** Runs a suite on a private server of each kind, whose settings its tests may change. */
export function onEachServer(
  suite: (server: PrivateServer, mariadb: boolean) => void,
  args: Partial<Record<Kind, string[]>> = {},
): void {
  describe.each<Kind>(['mariadb', 'mysql-5.7'])('%s', (kind) => {
    const server = {} as PrivateServer;
    beforeAll(async () => {
      Object.assign(server, await startMysql(kind, { args: [...AWKWARD, ...QUICK, ...(args[kind] ?? [])] }));
    });
    afterAll(() => server.stop?.());
    suite(server, kind === 'mariadb');
  });
}
