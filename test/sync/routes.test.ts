import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openRig, plain } from './rig.js';

test('routes and transforms keep lake tables right through shards, DDL, a kill, a lost disk and changed rules', async () => {
  const rig = await openRig('mysql');
  const { name, sql } = rig;
  await sql(`CREATE TABLE orders_1 (id INT PRIMARY KEY, item VARCHAR(20), n INT);
    CREATE TABLE orders_2 (id BIGINT PRIMARY KEY, item VARCHAR(20), n INT, gift VARCHAR(9));
    CREATE TABLE users (id INT PRIMARY KEY, name VARCHAR(20), age INT, country CHAR(2));
    CREATE TABLE notes (id INT PRIMARY KEY, body VARCHAR(20)); CREATE TABLE typo (id INT PRIMARY KEY, colour INT);
    INSERT INTO orders_1 VALUES (1, 'pen', 0), (2, 'ink', 0); INSERT INTO orders_2 VALUES (5000000000, 'pad', 0, 'yes');
    INSERT INTO users VALUES (1, 'ann', 30, 'FR'), (2, 'bob', 12, 'DE'), (3, 'cy', 50, 'DE');
    INSERT INTO notes VALUES (1, 'keep'), (2, 'drop'); INSERT INTO typo VALUES (1, 2)`);
  const write = ({ age = 18, colour = 'color', key = 'id' }) =>
    rig.write(`sink:
  type: iceberg
  catalog.properties.type: hadoop
  catalog.properties.warehouse: ${rig.warehouse}
transform:
  - source-table: ${name}.users
    projection: \\*, shout(name) AS name
    filter: age >= ${age}
    primary-keys: ${key}
    partition-keys: country
  - source-table: ${name}.notes
    projection: \\*, __data_event_type__ AS op
    converter-after-transform: SOFT_DELETE
  - source-table: ${name}.typo
    projection: id, ${colour}
route:
  - source-table: ${name}.orders_[0-9]+
    sink-table: lake.orders
  - source-table: ${name}.(users|notes|typo)
    sink-table: lake.ods_$1
pipeline:
  name: Sync ${name} to the lake
  parallelism: 2
  execution.checkpointing.interval: 200ms
  user-defined-function:
    - name: shout
      module: ./functions.cjs`);
  const users = (age: number) => `SELECT id, UPPER(name), age, country FROM users WHERE age >= ${age}`;
  const shards = ['SELECT *, NULL FROM orders_1', 'SELECT * FROM orders_2'];
  write({});
  writeFileSync(join(rig.home, 'functions.cjs'), 'exports.shout = (text) => text.toUpperCase();');

  const check = await rig.tailrace('check', rig.file);
  expect([check.status, check.stdout]).toEqual([
    1,
    expect.stringMatching(/typo fails. There is no column color.*\n *Did you mean colour/),
  ]);

  const running = rig.start(['run', rig.file]);
  await rig.equals('lake.orders', shards.join(' UNION '));
  await rig.equals('lake.ods_users', users(18));

  await sql(`CREATE TABLE orders_3 LIKE orders_2; DELETE FROM notes WHERE id = 2; UPDATE users SET age = 60 - age;
    INSERT INTO orders_3 SELECT *, NULL FROM orders_1 WHERE id = 1; DELETE FROM orders_1 WHERE id = 1;
    ALTER TABLE users RENAME COLUMN country TO land`);
  shards.push('SELECT * FROM orders_3');
  const { pid } = await running.started('stream-processor');
  for (let round = 10; round < 40; round++) {
    await sql(
      `INSERT INTO orders_1 VALUES (${round}, 'new', 0); UPDATE orders_1 SET n = n + 1; UPDATE orders_3 SET n = n + 1`,
    );
    if (round === 30) process.kill(pid, 'SIGKILL');
  }
  await rig.equals('lake.orders', shards.join(' UNION '));
  await rig.equals('lake.ods_users', users(18).replace('country', 'land'));
  await rig.equals('lake.ods_notes', `SELECT 1, 'keep', '+I' UNION SELECT 2, 'drop', '-D'`);
  expect((await rig.lake('lake.ods_users')).columns.map((column) => column.name)).toEqual([
    'id',
    'name',
    'age',
    'land',
  ]);
  await running.stop();

  rmSync(join(rig.home, 'state'), { recursive: true });
  await sql(
    'INSERT INTO orders_2 SELECT * FROM orders_3; DELETE FROM orders_3; DELETE FROM orders_1 WHERE id > 20',
  );
  await sql('ALTER TABLE users RENAME COLUMN land TO country');
  write({ age: 40, colour: 'colour' });
  await rig.catchUp();
  const expected = { orders: shards.join(' UNION '), ods_users: users(40), ods_typo: 'SELECT * FROM typo' };
  for (const [table, query] of Object.entries(expected))
    expect(plain((await rig.lake(`lake.${table}`, 'pyiceberg')).rows), table).toEqual(
      plain(await sql(query)),
    );

  write({ age: 40, colour: 'colour', key: 'name' });
  const refused = await rig.tailrace('run', rig.file);
  expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining('[route.changed]')]);
});
