import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectKafka } from '#kafka';
import { startCli } from '../support/cli.js';
import { TEST_HOME } from '../support/servers/home.js';
import { eventually } from '../support/wait.js';
import { openShop } from './shop.js';

test('explain names the topics that a run makes, tail decodes them, and reset removes just those', async () => {
  const shop = await openShop();
  await shop.mysql.query(
    `INSERT INTO products VALUES (1, 'lamp'); INSERT INTO orders VALUES (1, 1, 0), (2, 1, 0)`,
  );
  await shop.catchUp();
  await shop.mysql.query('DELETE FROM orders WHERE id = 2');
  await shop.catchUp();

  const orders = `${shop.name}.mysql.${shop.name}.orders`;
  const tail = shop.start(['tail', orders, '--json', '--until-caught-up']);
  expect((await tail.ended).status).toBe(0);
  expect(
    tail
      .logs()
      .filter(({ key }) => key.id === 2)
      .map(({ value }) => value && [value.op, value.before, value.after]),
  ).toEqual([['r', null, { id: 2, product_id: 1, n: 0 }], ['d', { id: 2, product_id: 1, n: 0 }, null], null]);
  expect((await shop.tailrace('tail', `${shop.name}.result.wide`, '--until-caught-up')).stdout).toMatch(
    /insert \{"id":1\} .*"lamp"/,
  );
  expect(await shop.tailrace('tail', `${orders}s`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`Did you mean ${orders}?`),
  });

  const kafka = connectKafka({ brokers: shop.servers.kafka.brokers, clientId: 'test' });
  const foreign = `${shop.name}.audit.events`;
  await kafka.ensureTopics([{ name: foreign, partitions: 1, kind: 'store' }]);
  const topics = async () =>
    [...(await kafka.topics()).keys()].filter((topic) => topic.includes(shop.name)).sort();
  const slots = async () =>
    (
      await shop.postgres.query('SELECT 1 FROM pg_replication_slots WHERE slot_name LIKE $1', [
        `%${shop.name}%`,
      ])
    ).rowCount;
  const explained = JSON.parse((await shop.tailrace('explain', shop.file, '--json')).stdout);
  expect(explained.apps).toEqual([
    'mysql-source',
    'postgres-source',
    'stream-processor',
    'elasticsearch-sink',
  ]);

  expect((await shop.tailrace('reset', shop.file)).status).toBe(2);
  expect(await topics()).toEqual([foreign, ...explained.topics.map(({ name }) => name)].sort());
  expect(await slots()).toBe(1);
  expect((await shop.tailrace('reset', shop.file, '--yes')).status).toBe(0);
  expect([await topics(), await slots(), await kafka.groups(`_${shop.name}.`)]).toEqual([
    [foreign],
    0,
    new Map(),
  ]);
  expect(existsSync(join(shop.home, 'state', shop.name))).toBe(false);
  await kafka.deleteTopics([foreign]);
  await kafka.close();

  // Versions go on rising, so a new run can overwrite the old one's documents.
  await shop.mysql.query(`UPDATE products SET name = 'desk'`);
  await shop.catchUp();
  expect(await shop.documents()).toEqual({ 1: { id: 1, n: 0, name: 'desk', place: null } });
});

test("local state from before a reset made elsewhere is not mistaken for the new pipeline's", async () => {
  const shop = await openShop();
  await shop.mysql.query(
    `INSERT INTO products VALUES (1, 'gone'); INSERT INTO orders SELECT seq, 1, 0 FROM seq_1_to_20`,
  );
  await shop.catchUp();
  const elsewhere = { TAILRACE_HOME: join(shop.home, 'elsewhere') };
  expect((await shop.start(['reset', shop.file, '--yes'], elsewhere).ended).status).toBe(0);
  await shop.mysql.query('DELETE FROM products');
  expect((await shop.start(['run', shop.file, '--until-caught-up'], elsewhere).ended).status).toBe(0);
  await shop.mysql.query('UPDATE orders SET n = 1');
  await shop.catchUp();
  expect(await shop.documents()).toEqual(await shop.expected());
});

test("run's apps are in its process group, are safe from reset, and end when it is killed", async () => {
  const shop = await openShop();
  await shop.mysql.query('INSERT INTO orders VALUES (1, 1, 0)');
  const run = shop.start(['run', shop.file]);
  await shop.converged();
  expect(await shop.tailrace('reset', shop.file, '--yes')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('reset.running'),
  });

  const pids = run
    .logs()
    .filter(({ message }) => message === 'Started')
    .map(({ pid }) => pid);
  const living = () =>
    execFileSync('ps', ['-A', '-o', 'pid=,pgid=,stat='], { encoding: 'utf8' })
      .split('\n')
      .map((line) => line.trim().split(/\s+/))
      .filter(([pid, , state]) => [run.child.pid, ...pids].includes(Number(pid)) && !state.startsWith('Z'));
  expect(living()).toHaveLength(6);
  expect(new Set(living().map(([, group]) => group)).size).toBe(1);
  await run.stop('SIGKILL');
  await eventually(() => expect(living()).toEqual([]));
});

test('wrong usage exits with 2 and says what is right', async () => {
  for (const [args, hint] of [
    [['rnu'], 'run'],
    [['run'], 'file'],
    [['run', 'missing.sql'], 'no such file'],
    [['app', 'mysql-sorce', 'x.sql'], 'mysql-source'],
    [['stack', 'up', 'kafak'], 'kafka'],
  ] as const) {
    expect(await startCli([...args]).ended).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(hint),
    });
  }
});

test('the demo shows documents changing, and finds the index equal to the databases', async () => {
  const environment = { TAILRACE_HOME: TEST_HOME };
  const stack = await startCli(['stack', 'up', 'kafka', 'postgres', '--json'], environment).ended;
  expect(JSON.parse(stack.stdout)).toEqual({
    kafka: { brokers: expect.stringMatching(/^127\.0\.0\.1:\d+$/) },
    postgres: {
      host: '127.0.0.1',
      port: expect.any(Number),
      user: expect.any(String),
      password: expect.any(String),
      database: expect.any(String),
    },
  });
  const { status, stdout, stderr } = await startCli(['demo', '--once'], environment).ended;
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(
    /\+ loan 13 [^]*~ loan 1 {2}shelf: "A1" -> "B1"[^]*- loan 1\n[^]*equals the query over the databases: 12 documents/,
  );
});
