import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../support/wait.js';
import { openShop, type Shop } from './shop.js';

const APPS = ['mysql-source', 'postgres-source', 'stream-processor', 'elasticsearch-sink', 'schema-registry'];

/** Seeded writes until it is stopped. Each gives its row a new `n`, and is noted by table and key. */
function startWrites(shop: Shop) {
  let seed = 1;
  const random = (below) =>
    Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below);
  const changes = { orders: {}, shipments: {} };
  let writing = true;
  const loop = async () => {
    for (let n = 1; writing; n++) {
      const [table, id] = [random(2) ? 'orders' : 'shipments', random(150)];
      const history = (changes[table][id] ??= []);
      const op = !history.length || history.at(-1) === 'd' ? 'c' : random(5) ? 'u' : 'd';
      const [column, value] = table === 'orders' ? ['product_id', random(12)] : ['order_id', random(150)];
      const place = table === 'orders' ? '' : `, place = 'place ${n}'`;
      const sql = {
        c: `INSERT INTO ${table} (id, ${column}, n) VALUES (${id}, ${value}, ${n})`,
        u: `UPDATE ${table} SET ${column} = ${value}, n = ${n}${place} WHERE id = ${id}`,
        d: `DELETE FROM ${table} WHERE id = ${id}`,
      }[op];
      await (table === 'orders' ? shop.mysql.query(sql) : shop.postgres.query(sql));
      history.push(op === 'd' ? op : `${op}${n}`);
      if (n % 20 === 0)
        await shop.mysql.query(
          random(3)
            ? `REPLACE INTO products VALUES (${random(10)}, 'name ${n}')`
            : `DELETE FROM products WHERE id = ${random(10)}`,
        );
      await sleep(4);
    }
  };
  const done = loop();
  const stop = () => ((writing = false), done);
  onTestFinished(stop);
  return { changes, stop };
}

function histories(events) {
  const byKey = {};
  for (const { key, value } of events)
    if (value) (byKey[key.id] ??= []).push(value.op === 'd' ? 'd' : `${value.op}${value.after.n}`);
  return byKey;
}

/** Each result event must start from the row that the one before it left: a lost or doubled one breaks the chain. */
async function expectUnbrokenResults(shop: Shop) {
  const rows = {};
  const events = (await shop.events('result.wide')).filter(({ value }) => value);
  for (const { key, value } of events) {
    expect(value.before).toEqual(rows[key.id] ?? null);
    if (value.after) rows[key.id] = value.after;
    else delete rows[key.id];
  }
  expect(rows).toEqual(await shop.expected());
  expect(events.length).toBeGreaterThan(200);
}

const flowing = async (shop: Shop) => {
  const newest = async () => Math.max(0, ...Object.values<any>(await shop.documents()).map(({ n }) => n));
  const [[{ n }]]: any = await shop.mysql.query('SELECT COALESCE(MAX(n), 0) AS n FROM orders');
  await eventually(async () => expect(await newest()).toBeGreaterThan(Number(n)));
};

test('under writes, kill -9 of every app and the loss of local state lose and double nothing', async () => {
  const shop = await openShop();
  await shop.catchUp();
  const run = shop.start(['run', shop.file]);
  const writes = startWrites(shop);

  for (const loseState of [false, true]) {
    await flowing(shop);
    const order = loseState ? APPS : APPS.toReversed();
    for (const app of order) {
      const { pid } = await run.started(app);
      if (loseState && app === 'stream-processor') rmSync(join(shop.home, 'state'), { recursive: true });
      process.kill(pid, 'SIGKILL');
      await sleep(loseState ? 37 : 230);
    }
    await eventually(() =>
      expect(run.logs().filter(({ message }) => message === 'Started')).toHaveLength(
        APPS.length * (loseState ? 3 : 2),
      ),
    );
  }
  await flowing(shop);
  await writes.stop();
  await shop.converged();
  // The index can equal the query before the last change that does not affect it is on its topic.
  await run.stop();
  await shop.catchUp();

  expect(await shop.documents()).toEqual(await shop.expected());
  expect(
    new Set(
      run
        .logs()
        .filter(({ message }) => message === 'State restored')
        .map(({ from }) => from),
    ),
  ).toEqual(new Set(['disk', 'topic']));
  expect(histories(await shop.events(`mysql.${shop.name}.orders`))).toEqual(writes.changes.orders);
  expect(histories(await shop.events(`postgres.${shop.name}.shipments`))).toEqual(writes.changes.shipments);
  await expectUnbrokenResults(shop);
});

test('apps deployed alone scale out, outlast a frozen instance, and stop cleanly', async () => {
  const shop = await openShop();
  const start = (app) =>
    shop.start(['app', app, shop.file], { TAILRACE_REGISTRY_URL: shop.servers.registry.url });
  const names = APPS.slice(0, 4);
  const apps = names.map(start);
  const writes = startWrites(shop);
  await flowing(shop);
  for (const [index, app] of apps.entries()) {
    const { url, pid } = await app.started(names[index]);
    expect(pid).toBe(app.child.pid);
    expect((await fetch(`${url}/health`)).status).toBe(200);
    await eventually(async () =>
      expect(await (await fetch(`${url}/ready`)).json()).toMatchObject({ ready: true }),
    );
  }

  const tasksOf = (app) =>
    app
      .logs()
      .findLast(({ tasks }) => tasks !== undefined)
      ?.tasks.split(',').length;
  const [first, second] = [apps[2], start('stream-processor')];
  await eventually(() => expect([tasksOf(first), tasksOf(second)]).toEqual([2, 2]));
  await flowing(shop);
  first.child.kill('SIGSTOP');
  await eventually(() => expect(tasksOf(second)).toBe(4)).finally(() =>
    flowing(shop).finally(() => first.child.kill('SIGCONT')),
  );
  await eventually(() => expect(tasksOf(second)).toBe(2));
  await flowing(shop);
  await writes.stop();
  await shop.converged();
  await expectUnbrokenResults(shop);

  for (const app of [...apps, second]) {
    expect(await app.stop()).toMatchObject({ status: 0, stderr: '' });
    expect(app.logs().at(-1).message).toBe('Stopped');
  }
});
