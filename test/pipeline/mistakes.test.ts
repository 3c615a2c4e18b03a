import { expect, test } from 'vitest';
import { freePort } from '../../libs/local-stack/src/host/ports.js';
import { startMysql } from '../support/servers.js';
import { openShop, type Shop } from './shop.js';

const WRONG = 'not-the-s3cret';

async function expectOneMessage(shop: Shop, pattern: RegExp, status = 1) {
  const result = await shop.tailrace('run', shop.file);
  const output = result.stdout + result.stderr;
  expect(output.match(/error: /g), output).toHaveLength(1);
  expect(result.stderr).toMatch(pattern);
  expect(result.status).toBe(status);
  expect(output).not.toMatch(/\n\s+at .*:\d+|node_modules/);
  for (const secret of [WRONG, shop.servers.mysql.password, shop.servers.postgres.password])
    expect(output).not.toContain(secret);
}

test('each mistake in a pipeline gives one message, with no stack trace and no secret', async () => {
  const shop = await openShop();
  const port = await freePort();
  const one = 'SELECT id, n, CAST(NULL AS STRING), CAST(NULL AS STRING) FROM orders';
  const mistakes: [object, RegExp, number?][] = [
    [{ mysql: { password: WRONG } }, /mysql\.access-denied/],
    [{ postgres: { password: WRONG } }, /postgres\.access-denied/],
    [{ mysql: { port } }, new RegExp(`127.0.0.1:${port}`)],
    [{ postgres: { port } }, new RegExp(`127.0.0.1:${port}`)],
    [
      { elasticsearch: { hosts: `http://127.0.0.1:${port}`, username: 'u', password: WRONG } },
      new RegExp(`127.0.0.1:${port}`),
    ],
    [{ query: one, mysql: { 'table-name': 'ordres' } }, /ordres/],
    [{ postgres: { 'table-name': 'shipmnts' } }, /shipmnts/],
    [{ orders: 'id INT, product_id INT, n INT, produkt_id INT' }, /produkt_id[^]*product_id/],
    [{ postgres: { pasword: WRONG } }, /\.sql:\d+:3: error: .*pasword[^]*\^+[^]*'password'/, 2],
    [
      { query: 'SELECT o.idd FROM orders o' },
      /\.sql:\d+:\d+: error: .*idd[^]*SELECT o\.idd[^]*\^+[^]*\bid\b/,
      2,
    ],
  ];
  for (const [changes, pattern, status] of mistakes) {
    shop.write(changes);
    await expectOneMessage(shop, pattern, status);
  }
});

test('a binlog that is off gives one message with the setting that turns it on', async () => {
  const shop = await openShop();
  const server = await startMysql('mariadb', { binlog: false });
  try {
    const { createConnection } = await import('mysql2/promise');
    const connection = await createConnection({
      host: server.host,
      port: server.port,
      user: server.user,
      password: server.password,
      multipleStatements: true,
    });
    await connection.query(`CREATE DATABASE ${shop.name}; USE ${shop.name};
      CREATE TABLE products (id INT PRIMARY KEY, name TEXT); CREATE TABLE orders (id INT PRIMARY KEY, product_id INT, n INT)`);
    await connection.end();
    shop.write({ mysql: { port: server.port, password: server.password } });
    await expectOneMessage(shop, /log[-_]bin/);
  } finally {
    await server.stop();
  }
});

test('an app deployed alone logs a wrong password once, and exits', async () => {
  const shop = await openShop();
  shop.write({ mysql: { password: WRONG } });
  const app = shop.start(['app', 'mysql-source', shop.file], {
    TAILRACE_REGISTRY_URL: shop.servers.registry.url,
  });
  const { status, stdout, stderr } = await app.ended;
  expect([status, stderr]).toEqual([1, '']);
  expect(app.logs().filter(({ level }) => level !== 'info')).toMatchObject([
    { level: 'error', code: 'mysql.access-denied', remedy: expect.any(String) },
  ]);
  expect(stdout).not.toMatch(new RegExp(`${WRONG}|stack`));
});
