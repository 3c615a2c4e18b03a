import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { type Cli, startCli } from '../support/cli.js';
import { sortRows } from '../support/lake-rows.js';
import { readLake } from '../support/lake.js';
import { sharedServers } from '../support/servers.js';
import { eventually } from '../support/wait.js';

/** A database of its own on a shared server, and a warehouse. All is removed after the test. */
export async function openRig(kind: 'mysql' | 'postgres') {
  const servers = await sharedServers('kafka', 'registry', kind);
  const server = servers[kind];
  const name = `sync_${randomUUID().slice(0, 8)}`;
  const home = mkdtempSync(join(tmpdir(), 'tailrace-sync-'));
  const file = join(home, `${name}.yaml`);
  const warehouse = join(home, 'warehouse');
  const environment = {
    TAILRACE_HOME: home,
    TAILRACE_BROKERS: servers.kafka.brokers,
    TAILRACE_REGISTRY_URL: servers.registry.url,
  };
  const database = await (kind === 'mysql' ? openMysql : openPostgres)(server, name);

  const processes: Cli[] = [];
  const start = (args: string[], variables = {}) => {
    const cli = startCli(args, { ...environment, ...variables });
    processes.push(cli);
    return cli;
  };
  const lake = (table: string, reader: Parameters<typeof readLake>[0] = 'duckdb') => {
    const dot = table.lastIndexOf('.');
    const catalog = { type: 'hadoop', properties: { warehouse: `file://${warehouse}` } } as const;
    return readLake(reader, {
      catalog,
      table: { namespace: table.slice(0, dot), name: table.slice(dot + 1) },
    });
  };

  onTestFinished(async ({ task }) => {
    const outputs = await Promise.all(processes.map((cli) => cli.stop()));
    if (task.result?.state === 'fail')
      for (const { stdout, stderr } of outputs) console.error(stdout.slice(-6000), stderr);
    await start(['reset', file, '--yes']).ended;
    await database.drop();
    rmSync(home, { recursive: true, force: true });
  }, 120_000);

  return {
    servers,
    server,
    name,
    home,
    file,
    warehouse,
    sql: database.sql,
    start,
    lake,
    tailrace: (...args: string[]) => start(args).ended,
    /** Writes a pipeline over this database's tables, with these blocks after its source. */
    write(blocks: string, tables = kind === 'mysql' ? `${name}.\\.*` : `${name}.\\.*.\\.*`) {
      const source = {
        type: kind,
        hostname: server.host,
        port: server.port,
        username: server.user,
        password: `'${server.password}'`,
        tables,
      };
      const lines = Object.entries(source).map(([key, value]) => `  ${key}: ${value}`);
      writeFileSync(file, ['source:', ...lines, blocks].join('\n'));
    },
    async catchUp() {
      const result = await start(['run', file, '--until-caught-up']).ended;
      expect(result.status, result.stderr).toBe(0);
      return result;
    },
    /** Waits until a lake table has the rows that the database gives for the query. */
    equals: (table: string, query: string) =>
      eventually(async () =>
        expect(plain((await lake(table)).rows)).toEqual(plain(await database.sql(query))),
      ),
  };
}

/** Integers of any width compare as their digits. */
export function plain(rows: readonly unknown[][]) {
  return sortRows(rows.map((row) => row.map((value) => (value === null ? null : String(value)))));
}

async function openMysql(server, name: string) {
  const connection = await mysql.createConnection({
    ...server,
    multipleStatements: true,
    rowsAsArray: true,
    supportBigNumbers: true,
  });
  await connection.query(`CREATE DATABASE ${name}; USE ${name}`);
  return {
    sql: async (text: string) => (await connection.query(text))[0] as any[][],
    drop: () => connection.query(`DROP DATABASE ${name}`).then(() => connection.end()),
  };
}

async function openPostgres(server, name: string) {
  const [admin, client] = [new pg.Client(server), new pg.Client({ ...server, database: name })];
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  await client.connect();
  return {
    sql: async (text: string) => (await client.query({ text, rowMode: 'array' })).rows,
    async drop() {
      await client.end();
      await admin.query(`DROP DATABASE ${name} WITH (FORCE)`).finally(() => admin.end());
    },
  };
}
