import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually } from '../support/wait.js';
import { openRig, plain } from './rig.js';

const flinkPaths = [
  '--flink.checkpoint',
  's3://bucket/checkpoints',
  '--flink.savepoint',
  's3://bucket/savepoints',
];

test("LakeSoul's MySQL flags keep a database in the lake through new tables, DDL, trouble and a kill", async () => {
  const rig = await openRig('mysql');
  const { name, sql, server, warehouse } = rig;
  await sql(`CREATE TABLE orders (id INT PRIMARY KEY, item VARCHAR(20)); INSERT INTO orders VALUES (1, 'pen'), (2, 'ink');
    CREATE TABLE unused (id INT PRIMARY KEY); CREATE TABLE keyless (n INT); INSERT INTO keyless VALUES (1);
    CREATE TABLE \`a+b\` (id INT PRIMARY KEY); CREATE TABLE aab (id INT PRIMARY KEY); INSERT INTO aab VALUES (7)`);
  const flags = [
    ...['sync', '--source_db.db_name', name, '--source_db.user', server.user, '--source.parallelism', '1'],
    ...[
      '--source_db.db_type',
      'mysql',
      '--source_db.password',
      server.password,
      '--source_db.host',
      server.host,
    ],
    ...[
      '--source_db.port',
      String(server.port),
      '--sink.parallelism',
      '1',
      '--server_time_zone=Asia/Shanghai',
    ],
    ...['--warehouse_path', warehouse, ...flinkPaths, '--source_db.exclude_tables', 'a+b,other'],
    '--job.checkpoint_interval=200',
  ];
  const printed = await rig.tailrace(...flags, '--print');
  writeFileSync(rig.file, printed.stdout);
  const equal = (...tables: string[]) =>
    Promise.all(tables.map((table) => rig.equals(`${name}.${table}`, `SELECT * FROM ${table}`)));

  const running = rig.start(flags);
  await equal('orders', 'aab', 'unused');
  expect(readdirSync(join(warehouse, name)).sort()).toEqual(['aab', 'orders', 'unused']);
  expect(running.output.stderr).toContain('note: --flink.checkpoint has no effect');
  expect(running.output.stdout).not.toContain('stream-processor');
  await eventually(() =>
    expect(running.logs().find(({ level }) => level === 'error').message).toContain('keyless'),
  );
  const saved = /is in (.*)\.\n/.exec(running.output.stderr)![1]!;
  expect(readFileSync(saved, 'utf8')).toContain("password: '${TAILRACE_SYNC_PASSWORD}'");

  await sql(`CREATE TABLE later (id BIGINT PRIMARY KEY, note TEXT); INSERT INTO later VALUES (1, 'new');
    ALTER TABLE orders ADD amount INT; UPDATE orders SET amount = 3 WHERE id = 1; DELETE FROM orders WHERE id = 2`);
  await equal('orders', 'later');
  await running.stop('SIGKILL');

  await sql(`INSERT INTO orders VALUES (3, 'pad', 9); UPDATE later SET note = 'changed'`);
  const resumed = await rig.tailrace('run', rig.file, '--until-caught-up');
  expect(resumed.status).toBe(1);
  expect(resumed.stderr.match(/The table \S+ has not caught up/g)).toEqual([
    `The table ${name}.keyless has not caught up`,
  ]);
  for (const table of ['orders', 'later'])
    expect(plain((await rig.lake(`${name}.${table}`, 'pyiceberg')).rows)).toEqual(
      plain(await sql(`SELECT * FROM ${table}`)),
    );

  const withPassword = { TAILRACE_SYNC_PASSWORD: server.password };
  const [check, backfill] = await Promise.all(
    [
      ['check', saved],
      ['backfill', saved, 'orders'],
    ].map((args) => rig.start(args, withPassword).ended),
  );
  expect(check!.stdout).toMatch(/warning: .*keyless/);
  expect(backfill!.stdout).toContain('It will read orders again when it starts');

  const without = flags.map((flag) => (flag === 'a+b,other' ? 'a+b,keyless' : flag));
  const done = await rig.tailrace(...without, '--until-caught-up');
  expect(done.status, done.stderr).toBe(0);
});

test("LakeSoul's Postgres flags put the named tables under their database, and keep its schemas apart", async () => {
  const rig = await openRig('postgres');
  const { name, sql, server, warehouse } = rig;
  await sql(`CREATE TABLE t1 (id int PRIMARY KEY, v text); INSERT INTO t1 SELECT n, 'v' || n FROM generate_series(1, 7) n;
    CREATE TABLE t2 (id int PRIMARY KEY); CREATE SCHEMA sales; CREATE TABLE sales.t1 (id int PRIMARY KEY); INSERT INTO sales.t1 VALUES (9)`);
  const flags = [
    ...['sync', '--source_db.db_name', name, '--source_db.user', server.user, '--source.parallelism', '1'],
    ...[
      '--source_db.schemaList',
      'public,sales',
      '--source_db.db_type',
      'postgres',
      '--source_db.password',
      server.password,
    ],
    ...[
      '--source_db.host',
      server.host,
      '--source_db.port',
      String(server.port),
      '--source_db.splitSize',
      '2',
    ],
    ...[
      '--source_db.schema_tables',
      'public.t1,sales.*',
      '--source_db.slot_name',
      'flink',
      '--pluginName',
      'pgoutput',
    ],
    ...[
      '--sink.parallelism',
      '1',
      '--job.checkpoint_interval',
      '1000',
      '--warehouse_path',
      warehouse,
      ...flinkPaths,
    ],
  ];
  writeFileSync(rig.file, (await rig.tailrace(...flags, '--print')).stdout);

  const result = await rig.tailrace(...flags, '--until-caught-up');
  expect(result.status, result.stderr).toBe(0);
  for (const [table, folder] of Object.entries({ 'public.t1': name, 'sales.t1': `${name}.sales` }))
    expect(plain((await rig.lake(`${folder}.t1`)).rows)).toEqual(plain(await sql(`SELECT * FROM ${table}`)));
  expect(existsSync(join(warehouse, name, 't2'))).toBe(false);

  expect((await rig.tailrace('reset', rig.file, '--yes')).stdout).toMatch(/Removed .*slot/);
  expect(await sql(`SELECT 1 FROM pg_replication_slots WHERE database = '${name}'`)).toEqual([]);
});
