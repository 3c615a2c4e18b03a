import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { withClause } from '../kafka-connector/plans.js';
import { openShop, type Shop } from '../pipeline/shop.js';
import { changeLake, newLake, readLake } from '../support/lake.js';
import { eventually } from '../support/wait.js';

const KEY = 'PRIMARY KEY (id) NOT ENFORCED';

async function verify(shop: Shop, file: string, ...flags: string[]) {
  const { status, stdout, stderr } = await shop.tailrace('verify', file, '--json', ...flags);
  expect(stdout, stderr).not.toBe('');
  const { tables } = JSON.parse(stdout);
  const found = Object.fromEntries(
    tables.map(({ name, differences }) => [
      name,
      differences.map(({ kind, key, columns }) =>
        [
          kind,
          key?.id ?? 'stray',
          ...columns.map(({ name, expected, found }) => `${name}: ${found} for ${expected}`),
        ].join(' '),
      ),
    ]),
  );
  return { status, tables, found };
}

test('it finds rows that were edited, removed and added in an index and a lake, under writes too, and repairs them', async () => {
  const shop = await openShop();
  const { catalog, namespace } = await newLake('rest-disk');
  const lake = { catalog, table: { namespace, name: 'stored' } };
  const iceberg = (table: string) =>
    withClause({
      connector: 'iceberg',
      'catalog-name': 'c',
      'catalog-type': 'rest',
      'catalog-database': namespace,
      'catalog-table': table,
      ...catalog.properties,
    });
  const wide = `id INT, n INT, name STRING, ${KEY}`;
  const statements = [
    "SET 'execution.checkpointing.interval' = '1s'",
    "SET 'parallelism.default' = '2'",
    `CREATE TABLE orders (id INT, product_id INT, n INT, ${KEY}) ${shop.mysqlTable('orders')}`,
    `CREATE TABLE products (id INT, name STRING, ${KEY}) ${shop.mysqlTable('products')}`,
    'CREATE VIEW wide AS SELECT o.id, o.n, p.name FROM orders o LEFT JOIN products p ON o.product_id = p.id WHERE o.id < 100',
    `CREATE TABLE indexed (${wide}) ${shop.index(shop.name)}`,
    `CREATE TABLE stored (${wide}) ${iceberg('stored')}`,
    `CREATE TABLE total (id INT, n INT, ${KEY}) ${iceberg('total')}`,
    'INSERT INTO indexed SELECT * FROM wide',
    'INSERT INTO stored SELECT * FROM wide',
    'INSERT INTO total SELECT 0, SUM(n) FROM orders',
  ];
  writeFileSync(shop.file, statements.join(';\n'));
  await shop.mysql.query(
    `INSERT INTO products VALUES (1, 'pen'); INSERT INTO orders SELECT seq, 1, 5 FROM seq_1_to_20500`,
  );
  await shop.catchUp();

  const tamper = async () => {
    const document = (id: string, method: string, body?: object) =>
      fetch(`${shop.servers.elasticsearch.url}/${shop.name}/_doc/${id}?refresh`, {
        method,
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    await document('1', 'PUT', { id: 1, n: 5, name: 'ink' });
    await document('2', 'DELETE');
    await document('900', 'PUT', { id: 900, n: 0, name: null });
    await document('other', 'PUT', { id: 3, n: 5, name: 'pen' });
    for (const sql of [
      "UPDATE $table SET name = 'ink' WHERE id = 1",
      'DELETE FROM $table WHERE id = 2',
      "INSERT INTO $table VALUES (900, 0, NULL), (3, 5, 'pen')",
    ])
      await changeLake('duckdb', lake, { action: 'sql', sql });
  };
  const tampered = {
    indexed: ['differing 1 name: ink for pen', 'missing 2', 'extra 900', 'extra stray'],
    stored: ['differing 1 name: ink for pen', 'missing 2', 'extra 3', 'extra 900'],
    total: [],
  };
  const equal = { status: 0, found: { indexed: [], stored: [], total: [] } };

  await tamper();
  const { status, stdout } = await shop.tailrace('verify', shop.file);
  expect(stdout).toContain(
    'stored: 1 missing, 2 extra, 1 differing (the query gives 99 rows)\n  differing (id = 1) name is "ink", and should be "pen"',
  );
  expect(status).toBe(1);
  expect(await verify(shop, shop.file, '--repair')).toMatchObject({ status: 0, found: tampered });
  expect(await verify(shop, shop.file)).toMatchObject(equal);

  // Each transfer leaves the total as it was, so its topic is silent, and spans two of the chunks in which orders is read.
  const run = shop.start(['run', shop.file]);
  await run.started('lake-sink');
  let writing = true;
  const writes = (async () => {
    for (let step = 0; writing; step++, await sleep(3)) {
      await shop.mysql.query(`BEGIN; UPDATE orders SET n = n + 1 WHERE id = ${10 + (step % 50)};
        UPDATE orders SET n = n - 1 WHERE id = 20400; COMMIT;
        ${step % 2 ? 'DELETE FROM orders WHERE id = 0' : 'INSERT INTO orders VALUES (0, 1, 0)'}`);
    }
  })();
  const stopWrites = () => ((writing = false), writes);
  onTestFinished(stopWrites);
  await expect.poll(async () => (await shop.documents())[10].n, { timeout: 90_000 }).toBeGreaterThan(5);

  await eventually(tamper);
  expect(await verify(shop, shop.file, '--repair')).toMatchObject({ status: 0, found: tampered });
  expect(await verify(shop, shop.file)).toMatchObject(equal);

  await shop.mysql.query(
    'UPDATE orders SET n = n + 1 WHERE id = 1; UPDATE orders SET n = n - 1 WHERE id = 2',
  );
  await stopWrites();
  const [rows] = await shop.mysql.query({
    sql: "SELECT id, n, 'pen' FROM orders WHERE id < 100 ORDER BY id",
    rowsAsArray: true,
  });
  await eventually(async () => expect((await readLake('duckdb', lake)).rows).toEqual(rows));
});

test('it compares the tables of YAML pipelines, copied or routed, and says which it cannot', async () => {
  const shop = await openShop();
  const { host, port, user, password } = shop.servers.mysql;
  await shop.mysql
    .query(`CREATE TABLE odd (id BIGINT UNSIGNED PRIMARY KEY, wide DECIMAL(65, 0), span TIME(6), bits BIT(9), at DATETIME(6));
    INSERT INTO odd VALUES (18446744073709551615, REPEAT('9', 65), '-838:59:59', 300, '9999-12-31 23:59:59.999999');
    CREATE TABLE keyless (n INT); INSERT INTO orders VALUES (1, 1, 5), (2, 1, -5)`);
  const pipeline = (name: string, tables: string, more = '') => {
    const file = join(shop.home, `${name}.yaml`);
    writeFileSync(
      file,
      `source: { type: mysql, hostname: ${host}, port: ${port}, username: ${user}, password: '${password}', tables: '${tables}' }
sink: { type: iceberg, catalog.properties.type: hadoop, catalog.properties.warehouse: '${join(shop.home, name)}' }
pipeline: { name: ${shop.name}_${name} }\n${more}`,
    );
    onTestFinished(async () => void (await shop.tailrace('reset', file, '--yes')), 60_000);
    return file;
  };
  const copied = pipeline('copied', `${shop.name}.\\.*`);
  const routed = pipeline(
    'routed',
    `${shop.name}.orders`,
    `transform: [{ source-table: ${shop.name}.orders, projection: 'id, n * 2 AS twice, NOW() AS seen', filter: n > 0 }]
route: [{ source-table: ${shop.name}.orders, sink-table: lake.doubled }]`,
  );
  await Promise.all([copied, routed].map((file) => shop.tailrace('run', file, '--until-caught-up')));

  await shop.mysql.query('UPDATE orders SET n = 6 WHERE id = 1');
  const [first, second] = await Promise.all([
    verify(shop, copied, '--repair'),
    verify(shop, routed, '--repair'),
  ]);
  const at = (table: string) => `${shop.name}.${table}`;
  expect(first.found).toEqual({
    [at('odd')]: [],
    [at('keyless')]: [],
    [at('products')]: [],
    [at('orders')]: ['differing 1 n: 5 for 6'],
  });
  expect(first.tables.filter(({ skipped }) => skipped).map(({ name }) => name)).toEqual([at('keyless')]);
  expect(second.found).toEqual({ 'lake.doubled': ['differing 1 twice: 10 for 12'] });
  expect(second.tables[0].notes).toEqual([expect.stringMatching(/^Not compared.*: seen/)]);
  for (const again of await Promise.all([verify(shop, copied), verify(shop, routed)]))
    expect(again.status).toBe(0);
});
