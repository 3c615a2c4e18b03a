import { expect, test } from 'vitest';
import { eventually } from '../support/wait.js';
import { openShop } from './shop.js';

test('product changes reach all their orders, and no order flickers', async () => {
  const shop = await openShop();
  await shop.mysql.query(`INSERT INTO products SELECT seq, CONCAT('product ', seq) FROM seq_1_to_8;
    INSERT INTO orders SELECT seq, seq % 8 + 1, 0 FROM seq_1_to_400`);
  await shop.postgres.query(
    `INSERT INTO shipments SELECT id + 1000, id, 'depot' FROM generate_series(1, 400) AS id`,
  );
  shop.start(['run', shop.file]);
  await shop.converged();

  for (let round = 0; round < 30; round++) {
    await shop.mysql.query('UPDATE orders SET product_id = product_id % 8 + 1, n = n + 1 WHERE id <= 400');
    // A match that was committed a moment before its order.
    await shop.mysql.query(`INSERT INTO products VALUES (?, 'new'); INSERT INTO orders VALUES (?, ?, 0)`, [
      100 + round,
      500 + round,
      100 + round,
    ]);
    await new Promise((resolve) => setTimeout(resolve, round * 4));
  }
  await shop.mysql.query(`UPDATE products SET name = 'renamed' WHERE id = 3`);
  await shop.converged();
  const named = async (name) =>
    Object.values<any>(await shop.documents()).filter((document) => document.name === name);
  expect(await named('renamed')).toHaveLength(50);

  const events = await shop.events('result.wide');
  expect(events.length).toBeGreaterThan(800);
  expect(
    events.filter(({ value }) => !value?.after?.name || (value.after.id <= 400 && !value.after.place)),
  ).toEqual([]);

  await shop.mysql.query('DELETE FROM products WHERE id = 3');
  await shop.converged();
  expect(await named(null)).toHaveLength(50);
});

test('of several shipments the greatest shows, and the next takes over when it goes', async () => {
  const shop = await openShop();
  await shop.mysql.query('INSERT INTO orders VALUES (1, NULL, 0), (2, 99, 0)');
  await shop.postgres.query(
    `INSERT INTO shipments VALUES (10, 1, 'first'), (300, 1, 'greatest'), (20, 1, 'second')`,
  );
  shop.start(['run', shop.file]);
  const places = (expected) =>
    eventually(async () =>
      expect(Object.values<any>(await shop.documents()).map(({ place }) => place)).toEqual(expected),
    );
  await places(['greatest', null]);
  await shop.postgres.query('UPDATE shipments SET order_id = 2 WHERE id = 300');
  await places(['second', 'greatest']);
  await shop.postgres.query('TRUNCATE shipments');
  await places([null, null]);
  await shop.mysql.query('UPDATE orders SET id = 7 WHERE id = 1');
  await shop.converged();
});

test('a query that only filters keeps no state, and each --until-caught-up brings the index up to date', async () => {
  const shop = await openShop();
  const query = `SELECT id, n, CAST(product_id AS VARCHAR) AS name, 'none' AS place FROM orders WHERE n < 5`;
  shop.write({ query });
  await shop.catchUp();
  expect(await shop.documents()).toEqual({});
  for (const change of [
    'INSERT INTO orders SELECT seq, seq, seq % 10 FROM seq_1_to_200',
    'UPDATE orders SET n = 9 - n WHERE id > 50; DELETE FROM orders WHERE id < 20',
  ]) {
    await shop.mysql.query(change);
    await shop.catchUp();
    expect(await shop.documents()).toEqual(await shop.expected(query));
  }
  const { topics } = JSON.parse((await shop.tailrace('reset', shop.file, '--yes', '--json')).stdout);
  expect(topics.filter((topic) => /state|shuffle/.test(topic))).toEqual([]);
  expect(topics).toContain(`${shop.name}.result.wide`);
});
