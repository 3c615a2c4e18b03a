import { expect, onTestFinished, test } from 'vitest';
import { connectKafka } from '#kafka';
import { indexContents } from '../support/index-contents.js';
import { sharedServers } from '../support/servers.js';
import { eventually } from '../support/wait.js';
import { openRig } from './rig.js';

test('Elasticsearch follows re-keyed rows of Postgres tables, whose log has no old rows', async () => {
  const [rig, { elasticsearch }] = await Promise.all([openRig('postgres'), sharedServers('elasticsearch')]);
  const { name, sql } = rig;
  const indexes = [`${name}_people`, `${name}.notes`];
  onTestFinished(async () => {
    for (const index of indexes) await fetch(`${elasticsearch.url}/${index}`, { method: 'DELETE' });
  });
  await sql(`CREATE TABLE people (id int PRIMARY KEY, email text, name text);
    CREATE SCHEMA ${name}; CREATE TABLE ${name}.notes (id int PRIMARY KEY, body text);
    INSERT INTO people VALUES (1, 'a@x', 'Ann'), (2, 'b@x', 'Bob'), (3, 'b@x', 'Bea');
    INSERT INTO ${name}.notes VALUES (1, 'first')`);
  rig.write(`sink:
  type: elasticsearch
  hosts: ${elasticsearch.url}
transform:
  - source-table: public.people
    projection: email, name, __namespace_name__ AS db, __schema_name__ AS origin
    primary-keys: email
route:
  - source-table: ${name}.public.people
    sink-table: ${name}_people
pipeline:
  parallelism: 3`);
  const has = (index: string, documents: object) =>
    eventually(async () => expect(await indexContents(elasticsearch.url, index)).toEqual(documents));
  const person = (email: string, person: string) => ({
    [email]: { email, name: person, db: name, origin: 'public' },
  });

  rig.start(['run', rig.file]);
  await has(indexes[0]!, { ...person('a@x', 'Ann'), ...person('b@x', 'Bea') });
  await has(indexes[1]!, { 1: { id: 1, body: 'first' } });

  await sql(`UPDATE people SET email = 'z@x' WHERE id = 1; DELETE FROM people WHERE id = 3;
    ALTER TABLE ${name}.notes ADD stars int; DELETE FROM ${name}.notes; INSERT INTO ${name}.notes VALUES (2, 'second', 5)`);
  await has(indexes[0]!, { ...person('z@x', 'Ann'), ...person('b@x', 'Bob') });
  await has(indexes[1]!, { 2: { id: 2, body: 'second', stars: 5 } });

  // The ids stay the same, while most rows move to another partition.
  await sql(`INSERT INTO ${name}.notes SELECT n, 'more', 0 FROM generate_series(3, 30) n`);
  await sql(`ALTER TABLE ${name}.notes ALTER id TYPE text; UPDATE ${name}.notes SET stars = 1`);
  const notes = await sql(`SELECT id, body FROM ${name}.notes`);
  await has(indexes[1]!, Object.fromEntries(notes.map(([id, body]) => [id, { id, body, stars: 1 }])));
});

test('Kafka gets each change once, with its old row, and a filter turns updates into inserts and deletes', async () => {
  const rig = await openRig('mysql');
  const { name, sql, servers } = rig;
  const kafka = connectKafka({ brokers: servers.kafka.brokers, clientId: 'test' });
  const topics = [`${name}_out.all`, `${name}_out.dear`];
  onTestFinished(() => kafka.deleteTopics(topics).finally(() => kafka.close()));
  await sql(`CREATE TABLE \`all\` (id INT PRIMARY KEY, price INT); CREATE TABLE dear LIKE \`all\`;
    INSERT INTO \`all\` VALUES (1, 5); INSERT INTO dear VALUES (1, 5)`);
  rig.write(`sink:
  type: kafka
  properties.bootstrap.servers: ${servers.kafka.brokers}
transform:
  - source-table: ${name}.dear
    filter: price > 10
  - source-table: ${name}.\\.*
    projection: id, price * 2 AS twice
route:
  - source-table: ${name}.\\.*
    sink-table: ${name}_out.<>
    replace-symbol: <>`);
  await rig.catchUp();
  for (const table of ['`all`', 'dear'])
    await sql(
      `UPDATE ${table} SET price = 20; UPDATE ${table} SET price = 30; UPDATE ${table} SET price = 1; DELETE FROM ${table}`,
    );
  await rig.catchUp();

  const events = async (topic: string) => {
    const reader = kafka.reader();
    const found: unknown[] = [];
    for await (const { records } of reader.readToEnd({ topic, partition: 0 })) {
      for (const { op, before, after } of records.map(({ value }) => JSON.parse(String(value))))
        found.push([op, ...[before, after].map((row) => row && (row.twice ?? row.price))]);
    }
    await reader.close();
    return found;
  };
  expect(await events(topics[0]!)).toEqual([
    ['c', null, 10],
    ['u', 10, 40],
    ['u', 40, 60],
    ['u', 60, 2],
    ['d', 2, null],
  ]);
  expect(await events(topics[1]!)).toEqual([
    ['c', null, 20],
    ['u', 20, 30],
    ['d', 30, null],
  ]);
});
