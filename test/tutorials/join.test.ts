// Flink CDC's tutorial on joining MySQL and Postgres into Elasticsearch, beside the documents that Flink wrote for it.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli.js';
import { indexContents } from '../support/index-contents.js';
import { sharedServers, startMysql, startPostgres, startSearchServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { started, tutorial, withOptions } from './tutorials.js';

test('the join tutorial gives what Flink wrote on Elasticsearch 7.6, after its set-up and each change', async () => {
  const text = tutorial('001_');
  const flinkWrote = JSON.parse(tutorial('001-flink-output'));
  const blocks = [...text.matchAll(/```sql\s*--\s*(MySQL|PG|Flink SQL)([^]*?)```/g)].map(
    ([, dialect, sql]) => ({ dialect, sql }),
  );
  const writes = blocks.filter(({ dialect }) => dialect !== 'Flink SQL');
  expect([writes.length, flinkWrote.length]).toEqual([7, 6]);

  const [{ kafka }, my, postgres, search] = await Promise.all([
    sharedServers('kafka'),
    started(startMysql('mariadb')),
    started(startPostgres('15')),
    started(startSearchServer('elasticsearch-7.6')),
  ]);
  const login = ({ host, port, user, password }) => ({ host, port, user, password });
  const clients = {
    MySQL: await mysql.createConnection({ ...login(my), multipleStatements: true }),
    PG: new pg.Client({ ...login(postgres), database: 'postgres' }),
  };
  await clients.PG.connect();
  onTestFinished(async () => void (await Promise.all([clients.MySQL.end(), clients.PG.end()])));
  const apply = ({ dialect, sql }) => clients[dialect].query(sql);

  const access = ({ port, user, password }) => ({ port, username: user, password });
  const script = blocks
    .filter(({ dialect }) => dialect === 'Flink SQL')
    .flatMap(({ sql }) => sql.split(/(?<=;)/))
    .map((sql) =>
      withOptions(
        sql,
        sql.includes('mysql-cdc')
          ? access(my)
          : sql.includes('postgres-cdc')
            ? access(postgres)
            : { hosts: search.url },
      ),
    )
    .join('');
  const home = mkdtempSync(join(tmpdir(), 'tailrace-tutorial-'));
  const file = join(home, `tutorial-${Date.now()}.sql`);
  writeFileSync(file, script);
  const tailrace = (...args) => startCli(args, { TAILRACE_HOME: home, TAILRACE_BROKERS: kafka.brokers });
  onTestFinished(async () => {
    await tailrace('reset', file, '--yes').ended;
    rmSync(home, { recursive: true });
  }, 60_000);

  for (const setUp of writes.slice(0, 2)) await apply(setUp);
  const first = await tailrace('run', file, '--until-caught-up').ended;
  expect(first.status, first.stderr).toBe(0);
  expect(await indexContents(search.url, 'enriched_orders')).toEqual(flinkWrote[0]);

  const run = tailrace('run', file);
  onTestFinished(async () => void (await run.stop()), 60_000);
  for (const [step, change] of writes.slice(2).entries()) {
    await apply(change);
    await eventually(async () =>
      expect(await indexContents(search.url, 'enriched_orders')).toEqual(flinkWrote[step + 1]),
    );
  }

  const mapping: any = await (await fetch(`${search.url}/enriched_orders/_mapping`)).json();
  expect(mapping.enriched_orders.mappings.properties).toMatchObject({
    order_date: { type: 'date' },
    price: { type: 'double' },
  });
});
