import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openShop } from '../pipeline/shop.js';
import { useKafka } from '../sinks/delivery-rig.js';
import { readWithConfluent, runPython } from '../support/python.js';
import { withClause } from './plans.js';

const kafka = useKafka();
const COLUMNS = 'id INT, product_id INT, n INT, PRIMARY KEY (id) NOT ENFORCED';

test('every format carries a table out to Kafka and back in, and print shows its changes', async () => {
  const shop = await openShop();
  const { brokers } = shop.servers.kafka;
  const { url } = shop.servers.registry;
  const avro = (part) => ({ [`${part}.format`]: 'avro-confluent', [`${part}.avro-confluent.url`]: url });
  const formats = {
    json: { connector: 'upsert-kafka', 'key.format': 'json', 'value.format': 'json' },
    avro: { connector: 'upsert-kafka', ...avro('key'), ...avro('value') },
    dbz_json: { connector: 'kafka', format: 'debezium-json' },
    dbz_avro: { connector: 'kafka', format: 'debezium-avro-confluent', 'debezium-avro-confluent.url': url },
  };
  const names = Object.keys(formats);
  const topic = (name) => `out-${shop.name}.${name}`;
  const table = (name, columns = COLUMNS, options = formats[name]) =>
    `CREATE TABLE t_${name} (${columns}) ${withClause({ ...options, topic: topic(name), 'properties.bootstrap.servers': brokers })}`;
  onTestFinished(() => kafka().deleteTopics([...names, 'foreign'].map(topic)));

  const outward = [
    "SET 'parallelism.default' = '2'",
    `CREATE TABLE orders (${COLUMNS}) ${shop.mysqlTable('orders')}`,
    ...names.flatMap((name) => [table(name), `INSERT INTO t_${name} SELECT * FROM orders`]),
    "CREATE TABLE shown (n INT) WITH ('connector' = 'print', 'print-identifier' = 'n')",
    'INSERT INTO shown SELECT n FROM orders',
  ];
  writeFileSync(shop.file, outward.join(';\n'));
  const printed = async () => (await shop.catchUp()).stdout.match(/^n> .*/gm)!.sort();
  await shop.mysql.query('INSERT INTO orders VALUES (1, 1, 5), (2, 1, 5), (3, 1, 6)');
  expect(await printed()).toEqual(['n> +I[5]', 'n> +I[5]', 'n> +I[6]']);
  await shop.mysql.query('UPDATE orders SET n = 7 WHERE id = 1; DELETE FROM orders WHERE id = 3');
  expect(await printed()).toEqual(['n> +U[7]', 'n> -D[6]', 'n> -U[5]']);

  const row = (id, n) => ({ id, product_id: 1, n });
  const read = (name) => readWithConfluent({ brokers, registryUrl: url, topics: [topic(name)] });
  const [upserts, changes] = await Promise.all([read('avro'), read('dbz_avro')]);
  expect(Object.fromEntries(upserts.map(({ key, value }) => [key.id, value]))).toEqual({
    1: row(1, 7),
    2: row(2, 5),
    3: null,
  });
  expect(changes).toHaveLength(5);
  expect(changes.map(({ value }) => value)).toEqual(
    expect.arrayContaining([
      { op: 'u', before: row(1, 5), after: row(1, 7) },
      { op: 'd', before: row(3, 6), after: null },
    ]),
  );

  await kafka().ensureTopics([{ name: topic('foreign'), partitions: 2, kind: 'log' }]);
  const fields = [
    { name: 'at', type: { type: 'long', logicalType: 'timestamp-micros' } },
    { name: 'label', type: 'string' },
    { name: 'due', type: { type: 'int', logicalType: 'date' } },
    {
      name: 'price',
      type: { type: 'fixed', name: 'Price', size: 9, logicalType: 'decimal', precision: 20, scale: 2 },
    },
  ];
  const foreign = { at: 1_000_001, label: 'late', due: 1, price: { $: '-123456789012345678.90' } };
  const schema = { type: 'record', name: 'Foreign', fields };
  await runPython('write_avro.py', {
    brokers,
    registryUrl: url,
    topic: topic('foreign'),
    schema,
    rows: [foreign, foreign],
  });

  const inward = join(shop.home, `${shop.name}_in.sql`);
  const sinks = "WITH ('connector' = 'print', 'print-identifier' = 'in')";
  const statements = [
    "SET 'parallelism.default' = '1'",
    ...names.map((name) => table(name)),
    table('foreign', '`at` TIMESTAMP(6), due DATE, price DECIMAL(20, 2), absent INT', {
      connector: 'kafka',
      ...avro('value'),
      'scan.startup.mode': 'earliest-offset',
    }),
    `CREATE TABLE a (format STRING, id INT, n INT) ${sinks}`,
    `INSERT INTO a ${names.map((name) => `SELECT '${name}', id, n FROM t_${name}`).join(' UNION ALL ')}`,
    `CREATE TABLE b (\`at\` TIMESTAMP(6), due DATE, price DECIMAL(20, 2), absent INT) ${sinks}`,
    'INSERT INTO b SELECT * FROM t_foreign',
  ];
  writeFileSync(inward, statements.join(';\n'));
  onTestFinished(async () => void (await shop.tailrace('reset', inward, '--yes')), 60_000);
  const { status, stdout, stderr } = await shop.tailrace('run', inward, '--until-caught-up');
  expect(status, stderr).toBe(0);
  const twice = new Array(2).fill(
    'in> +I[1970-01-01 00:00:01.000001, 1970-01-02, -123456789012345678.90, null]',
  );
  expect(stdout.match(/^in> .*/gm)!.sort()).toEqual(
    [...names.flatMap((name) => [`in> +I[${name}, 1, 7]`, `in> +I[${name}, 2, 5]`]), ...twice].sort(),
  );

  writeFileSync(inward, statements.join(';\n').replaceAll('absent INT', 'label STRING'));
  const widened = await shop.tailrace('run', inward, '--until-caught-up');
  expect(widened.stdout.match(/^in> \+U.*90, late]$/gm), widened.stdout + widened.stderr).toHaveLength(2);
});
