import { expect, test } from 'vitest';
import { eventually } from '../support/wait.js';
import { openShop } from './shop.js';

test('check reports all problems at once, warns of what no log shows, and changes nothing', async () => {
  const shop = await openShop();
  await shop.mysql.query(
    'ALTER TABLE orders ADD CONSTRAINT owns FOREIGN KEY (product_id) REFERENCES products (id) ON DELETE CASCADE',
  );
  const check = async () => {
    const { status, stdout } = await shop.tailrace('check', shop.file, '--json');
    return { status, ...JSON.parse(stdout) };
  };
  const sound = await check();
  expect(sound).toMatchObject({ status: 0, ok: true, problems: [] });
  expect(sound.warnings.map(({ message }) => message).join('\n')).toMatch(
    /owns[^]*Several rows of shipments/,
  );
  expect((await fetch(`${shop.servers.elasticsearch.url}/${shop.name}`, { method: 'HEAD' })).status).toBe(
    404,
  );
  expect(
    (
      await shop.postgres.query('SELECT 1 FROM pg_replication_slots WHERE slot_name LIKE $1', [
        `%${shop.name}%`,
      ])
    ).rowCount,
  ).toBe(0);

  await shop.postgres.query('ALTER TABLE shipments DROP CONSTRAINT shipments_pkey');
  await shop.mysql.query('ALTER TABLE orders DROP COLUMN n; ALTER TABLE products DROP COLUMN name');
  const broken = await check();
  expect(broken).toMatchObject({ status: 1, ok: false });
  expect(broken.problems.map(({ message, remedy }) => `${message} ${remedy}`)).toEqual([
    expect.stringMatching(/orders.*\bn\b/),
    expect.stringMatching(/products.*\bname\b/),
    expect.stringMatching(/shipments.*ALTER TABLE/s),
  ]);

  shop.write({ mysql: { port: 'high' } });
  expect(await check()).toMatchObject({
    status: 2,
    problems: [{ place: { line: 4 } }, { place: { line: 12 } }],
  });
});

test('backfill brings in changes that the log never had, whether or not the source runs', async () => {
  const shop = await openShop();
  await shop.mysql.query(
    `INSERT INTO products VALUES (1, 'old'); INSERT INTO orders SELECT seq, 1, 0 FROM seq_1_to_30`,
  );
  const run = shop.start(['run', shop.file]);
  await shop.converged();
  await shop.mysql.query(
    `SET sql_log_bin = 0; DELETE FROM orders WHERE id > 20; UPDATE orders SET n = 5; SET sql_log_bin = 1`,
  );
  expect(await shop.tailrace('backfill', shop.file, 'orders')).toMatchObject({
    status: 0,
    stdout: 'orders has been read again.\n',
  });
  await shop.converged();

  await run.stop();
  await shop.mysql.query(`SET sql_log_bin = 0; UPDATE products SET name = 'new'; SET sql_log_bin = 1`);
  expect((await shop.tailrace('backfill', shop.file, `${shop.name}.products`, '--json')).stdout).toContain(
    '"done":false',
  );
  expect(await shop.tailrace('backfill', shop.file, 'ordres')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean orders?'),
  });
  await shop.catchUp();
  expect(await shop.documents()).toEqual(await shop.expected());
});

test('a lost slot is a stop that offers backfill, which then mends the index', async () => {
  const shop = await openShop();
  await shop.mysql.query('INSERT INTO orders VALUES (1, 1, 0), (2, 1, 0)');
  await shop.postgres.query(`INSERT INTO shipments VALUES (1, 1, 'gone')`);
  await shop.catchUp();
  await eventually(() =>
    shop.postgres.query(
      'SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name LIKE $1',
      [`%${shop.name}%`],
    ),
  );
  await shop.postgres.query(`DELETE FROM shipments; INSERT INTO shipments VALUES (2, 2, 'unseen')`);
  expect(await shop.tailrace('run', shop.file, '--until-caught-up')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/capture\.log-lost[^]*tailrace backfill/),
  });
  expect((await shop.tailrace('backfill', shop.file, 'shipments')).status).toBe(0);
  await shop.catchUp();
  expect(await shop.documents()).toEqual(await shop.expected());
});

test('a join goes on, with no flicker, through changes to its tables', async () => {
  const shop = await openShop();
  await shop.mysql.query(
    `INSERT INTO products VALUES (1, 'lamp'); INSERT INTO orders SELECT seq, 1, 0 FROM seq_1_to_20`,
  );
  await shop.postgres.query(`INSERT INTO shipments SELECT id, id, 'depot' FROM generate_series(1, 20) AS id`);
  const run = shop.start(['run', shop.file]);
  await shop.converged();
  await shop.mysql
    .query(`ALTER TABLE orders ADD note VARCHAR(9) NOT NULL DEFAULT 'x' FIRST, MODIFY id BIGINT; UPDATE orders SET n = 1;
    CREATE TABLE _products_new LIKE products; ALTER TABLE _products_new ADD tag INT AFTER id; INSERT INTO _products_new (id, name) SELECT id, name FROM products;
    RENAME TABLE products TO _products_old, _products_new TO products; DROP TABLE _products_old; UPDATE products SET name = 'desk'`);
  await shop.postgres.query(
    `ALTER TABLE shipments DROP COLUMN n, ALTER id TYPE bigint; UPDATE shipments SET place = 'port' WHERE id < 9`,
  );
  await shop.converged();
  await run.stop();
  await shop.catchUp();
  expect(
    (await shop.events('result.wide')).filter(({ value }) => !value?.after?.name || !value.after.place),
  ).toEqual([]);
});

test('a dropped column stops only a query that reads it, and its declaration can go with no reset', async () => {
  const shop = await openShop();
  await shop.mysql.query('ALTER TABLE orders ADD unread INT; INSERT INTO orders (id) VALUES (1)');
  shop.write({ orders: 'id INT, unread INT, product_id INT, n INT' });
  await shop.catchUp();
  await shop.mysql.query('ALTER TABLE orders DROP unread; UPDATE orders SET n = 1');
  expect((await shop.catchUp()).stdout).toMatch(/"level":"warn".*orders\.unread/);
  shop.write();
  await shop.mysql.query('UPDATE orders SET n = 2; ALTER TABLE orders RENAME COLUMN n TO units');
  const { status, stderr } = await shop.tailrace('run', shop.file, '--until-caught-up');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/orders\.n is declared.*column\.missing/)]);
  expect((await shop.events(`mysql.${shop.name}.orders`)).at(-1).value.after).toMatchObject({
    id: 1,
    units: 2,
  });
});
