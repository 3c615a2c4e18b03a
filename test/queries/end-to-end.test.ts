import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openShop } from '../pipeline/shop.js';
import { eventually } from '../support/wait.js';
import { KEY } from './rig.js';

test('nested documents follow their lines, and a changed query that reads a new column outlasts a kill', async () => {
  const shop = await openShop();
  await shop.mysql.query(`INSERT INTO products SELECT seq, CONCAT('product ', seq) FROM seq_1_to_6;
    INSERT INTO orders SELECT seq, seq % 5 + 1, seq % 7 FROM seq_1_to_300`);
  const write = (products, title, having) =>
    writeFileSync(
      shop.file,
      `CREATE TABLE orders (id INT, product_id INT, n INT, ${KEY}) ${shop.mysqlTable('orders')};
      CREATE TABLE products (id INT, ${products}, ${KEY}) ${shop.mysqlTable('products')};
      CREATE TABLE wide (id INT, ${title} STRING, total INT, orders ARRAY<ROW<id INT, n INT>>, ${KEY}) ${shop.index(shop.name)};
      INSERT INTO wide
      SELECT p.id, p.${title}, SUM(o.n), ARRAY_AGG(ROW(o.id, o.n) ORDER BY o.id DESC) FILTER (WHERE o.id IS NOT NULL)
      FROM products p LEFT JOIN orders o ON o.product_id = p.id GROUP BY p.id, p.${title} HAVING ${having}`,
    );
  const expected = async (title, keeps) => {
    const [[products, orders]]: any = await shop.mysql.query(
      'SELECT * FROM products; SELECT * FROM orders ORDER BY id DESC',
    );
    const documents = products.map((product) => {
      const own = orders
        .filter(({ product_id }) => product_id === product.id)
        .map(({ id, n }) => ({ id, n }));
      const total = own.length > 0 ? own.reduce((sum, { n }) => sum + n, 0) : null;
      return { id: product.id, [title]: product[title], total, orders: own.length > 0 ? own : null };
    });
    return Object.fromEntries(documents.filter(keeps).map((document) => [document.id, document]));
  };

  write('name STRING', 'name', 'TRUE');
  const first = shop.start(['run', shop.file]);
  const converged = () =>
    eventually(async () => expect(await shop.documents()).toEqual(await expected('name', Boolean)));
  await converged();
  await shop.mysql.query(
    `UPDATE orders SET product_id = 6, n = 1 WHERE id % 50 = 0; DELETE FROM orders WHERE product_id = 2`,
  );
  await converged();
  expect((await first.stop()).stdout).not.toContain('query.shared-sink-key');

  await shop.mysql.query(
    `ALTER TABLE products ADD brand VARCHAR(9); UPDATE products SET brand = 'acme' WHERE id = 3`,
  );
  write('name STRING, brand STRING', 'brand', 'COUNT(o.id) > 10');
  const second = shop.start(['run', shop.file]);
  const { pid } = await second.started('stream-processor');
  await eventually(() =>
    expect(second.logs()).toContainEqual(
      expect.objectContaining({ app: 'stream-processor', message: 'Tasks assigned' }),
    ),
  );
  process.kill(pid, 'SIGKILL');
  await second.stop();
  await shop.catchUp();
  const documents = await expected('brand', ({ orders }) => orders?.length > 10);
  expect(Object.keys(documents)).toEqual(['1', '3', '4', '5']);
  expect(await shop.documents()).toEqual(documents);
  const deleted = (await shop.events('result.wide')).filter(({ value }) => value?.op === 'd');
  expect(deleted.map(({ key }) => key.id).sort()).toEqual([2, 6]);
});
