// Flink CDC's tutorial on merging sharded MySQL tables into one Iceberg table.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli.js';
import { sortRows } from '../support/lake-rows.js';
import { READERS, readLake } from '../support/lake.js';
import { sharedServers, startMysql } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { started, tutorial, withOptions } from './tutorials.js';

test('the shard tutorial gives its final table, typed into the shell or run as a file, and a later shard joins in', async () => {
  const blocks = [...tutorial('000_').matchAll(/```sql\n([^]*?)```/g)].map(([, sql]) => sql);
  const typed = blocks.filter((sql) => sql.includes('Flink SQL>'));
  const writes = blocks.filter((sql) => !typed.includes(sql)).map((sql) => sql.replace(/^\s*--- .*/, ''));
  expect([typed.length, writes.length]).toEqual([5, 5]);

  const [{ kafka }, { host, port, user, password }] = await Promise.all([
    sharedServers('kafka'),
    started(startMysql('mariadb')),
  ]);
  const database = await mysql.createConnection({ host, port, user, password, multipleStatements: true });
  const home = mkdtempSync(join(tmpdir(), 'tailrace-tutorial-'));
  const file = join(home, `shards-${Date.now()}.sql`);
  const environment = { TAILRACE_HOME: home, TAILRACE_BROKERS: kafka.brokers };
  const warehouse = (name: string) => `file://${home}/${name}`;
  const script = (name: string) =>
    withOptions(typed.join(''), {
      hostname: host,
      port,
      username: user,
      password,
      warehouse: warehouse(name),
    });
  const stored = async (reader, name: string) => {
    const catalog = { type: 'hadoop' as const, properties: { warehouse: warehouse(name) } };
    return (
      await readLake(reader, { catalog, table: { namespace: 'default_database', name: 'all_users_sink' } })
    ).rows;
  };
  const source = async (...shards: string[]) => {
    const selects = shards.map((shard) => `SELECT '${shard.replace('.', "', '")}', t.* FROM ${shard} t`);
    const [rows] = await database.query<any[]>({ sql: selects.join(' UNION ALL '), rowsAsArray: true });
    return sortRows(rows.map((row) => row.with(2, BigInt(row[2]))));
  };
  const shards = ['db_1.user_1', 'db_1.user_2', 'db_2.user_1', 'db_2.user_2'];

  for (const setUp of writes.slice(0, 2)) await database.query(setUp);
  writeFileSync(file, script('from-file'));
  const shell = startCli(['sql'], environment, 'pipe');
  const run = startCli(['run', file], environment);
  onTestFinished(async () => {
    shell.child.stdin.end("RESET JOB 'all_users_sink';");
    await Promise.all([shell.ended, run.stop(), database.end()]);
    await startCli(['reset', file, '--yes'], environment).ended;
    rmSync(home, { recursive: true });
  }, 90_000);

  const type = async (text: string) => {
    const from = shell.output.stdout.length;
    shell.child.stdin.write(text);
    await eventually(() => expect(shell.output.stdout.slice(from), shell.output.stderr).toMatch(/\d rows\n/));
    const lines = shell.output.stdout.slice(from).match(/^\| db_.*/gm)!;
    return lines
      .map((line) =>
        line
          .split(/\s*\|\s*/)
          .filter((_, at) => [1, 2, 3, 5].includes(at))
          .join(' '),
      )
      .sort();
  };
  expect(await type(script('typed'))).toHaveLength(4);
  for (const change of writes.slice(2)) await database.query(change);
  expect(await type(typed.at(-1)!)).toEqual([
    'db_1 user_1 110 Shanghai',
    'db_1 user_1 111 Shanghai',
    'db_1 user_2 120 Beijing',
    'db_2 user_1 110 Shanghai',
  ]);
  for (const reader of READERS) expect(await stored(reader, 'typed')).toEqual(await source(...shards));

  await database.query(`CREATE DATABASE db_3; CREATE TABLE db_3.user_7 LIKE db_1.user_1;
    INSERT INTO db_3.user_7 (id, name) VALUES (110, 'late')`);
  const all = await source(...shards, 'db_3.user_7');
  for (const name of ['typed', 'from-file'])
    await eventually(async () => expect(await stored('pyiceberg', name)).toEqual(all));
});
