import { expect, test } from 'vitest';
import { sleep } from '#model';
import { createDatabase, inPublic, onAnyServer, snapshot } from './fixture.js';
import { Tail } from './tail.js';

const table = (name: string) => `CREATE TABLE ${name}(id int PRIMARY KEY);`;
const SHARDS = ['t_[0-9]+'];

/** The last word on each table: `reread`, `truncate`, or a row. */
async function outcome(tail: Tail) {
  return Object.fromEntries((await tail.events()).map((event: any) => [event.table.name, event.kind]));
}

onAnyServer((server) => {
  test("a pattern passes over views, partitions, tools' copies and the server's own schemas", async () => {
    const db = await createDatabase(
      server(),
      `${table('a')} ${table('pgosc_st_a_1')} CREATE SCHEMA repack; ${table('repack.table_1')} CREATE VIEW v AS SELECT 1;
       CREATE SCHEMA s; CREATE TABLE s.p(id int PRIMARY KEY) PARTITION BY LIST (id);
       CREATE TABLE s.p1 PARTITION OF s.p FOR VALUES IN (1); CREATE TEMP TABLE scratch(x int)`,
    );
    const all = await db.open([{ namespace: '.*', name: '.*' }]);
    expect(await all.tables()).toEqual([inPublic('a'), { namespace: 's', name: 'p' }]);
    expect(await all.check()).toEqual([]);
    expect(await (await db.open([{ namespace: 's', name: 'p\\d' }])).tables()).toEqual([
      { namespace: 's', name: 'p1' },
    ]);
    expect(await (await db.open(['none_.*'])).check()).toEqual([]);
  });

  test('a table that appears is published and announced, and none of its first rows is lost', async () => {
    const db = await createDatabase(server(), `${table('t_1')} ${table('outside')}`);
    const tail = await db.capture(SHARDS);
    expect(await tail.lines()).toEqual([]);
    await db.run(`${table('t_2')} INSERT INTO t_2 VALUES (1)`, 'ALTER TABLE outside RENAME TO t_3');
    const writer = await db.session();
    await writer.query('BEGIN; INSERT INTO t_2 VALUES (2)');
    const loaded = outcome(tail).then(async (found) => [found, await snapshot(tail, 't_2')]);
    await expect.poll(() => db.run('SELECT FROM pg_publication_rel'), { timeout: 30_000 }).toHaveLength(3);
    await sleep(1500);
    await writer.query('COMMIT');
    expect(await loaded).toEqual([{ t_2: 'reread', t_3: 'reread' }, [[1], [2]]]);
    await tail.events();
    await db.run('INSERT INTO t_2 VALUES (3); INSERT INTO t_3 VALUES (4)');
    expect(await tail.lines()).toEqual(['t_2: none -> 3', 't_3: none -> 4']);
  });

  test('a table that appears between the set-up and the first read is announced', async () => {
    const db = await createDatabase(server(), table('t_1') + table('t_3'));
    const connector = await db.open(SHARDS);
    const position = await connector.prepare(undefined);
    await db.run(table('t_2'), 'ALTER TABLE t_3 RENAME TO t_4');
    const tail = await Tail.start(connector, position);
    await db.run('INSERT INTO t_1 VALUES (1)');
    expect(await outcome(tail)).toEqual({ t_1: 'row', t_2: 'reread', t_4: 'reread' });
  });

  test('a table that goes is truncated after its last rows, and read again if it comes back', async () => {
    const db = await createDatabase(server(), `${table('t_1')} ${table('t_2')} ${table('named')}`);
    const first = await db.capture([...SHARDS, 'named']);
    await first.connector.close();
    await db.run('INSERT INTO t_1 VALUES (1); INSERT INTO t_2 VALUES (1)', 'DROP TABLE t_1, named');
    await db.run('ALTER TABLE t_2 RENAME TO old', 'INSERT INTO old VALUES (2)');
    const connector = await db.open([...SHARDS, 'named']);
    const second = await Tail.start(connector, await connector.prepare(first.position), first.memos);
    expect((await second.lines()).filter((line) => !line.startsWith('reread')).join()).toMatch(
      /^t_1: none -> 1,t_2: none -> 1,truncate named,truncate t_1,truncate t_2$/,
    );
    expect(await connector.describe(inPublic('t_1'))).toBeUndefined();
    await expect(snapshot(second, 'named')).rejects.toMatchObject({ code: 'postgres.missing-table' });
    expect(await db.run('SELECT FROM pg_publication_rel')).toEqual([]);

    await connector.close();
    await db.run(table('named'));
    expect(await outcome(await db.capture([...SHARDS, 'named'], second))).toEqual({ named: 'reread' });
  });

  test('a shadow table that matches is captured under its own name, and then under the one it takes', async () => {
    const db = await createDatabase(server(), table('t'));
    const tail = await db.capture(['t.*']);
    await db.run(table('t_new'));
    expect(await outcome(tail)).toEqual({ t_new: 'reread' });
    await db.run(
      'ALTER TABLE t RENAME TO t_old; ALTER TABLE t_new RENAME TO t; INSERT INTO t_old VALUES (9)',
    );
    expect(await outcome(tail)).toEqual({ t: 'reread', t_new: 'truncate', t_old: 'reread' });
    await db.run('INSERT INTO t VALUES (1); INSERT INTO t_old VALUES (2)');
    expect(await tail.lines()).toEqual(['t: none -> 1', 't_old: none -> 2']);
  });

  test('a later table with no key is a stop that leaves its writes working, until it has one', async () => {
    const db = await createDatabase(server(), table('t_1'));
    const tail = await db.capture(SHARDS);
    await db.run('CREATE TABLE t_2(id int); INSERT INTO t_2 VALUES (1)');
    await expect(tail.lines()).rejects.toMatchObject({
      code: 'postgres.missing-key',
      message: expect.stringContaining('t_2'),
    });
    await db.run('UPDATE t_2 SET id = 2', 'ALTER TABLE t_2 ADD PRIMARY KEY (id)');
    const again = await db.capture(SHARDS, tail);
    expect(await again.connector.tables()).toEqual([inPublic('t_1'), inPublic('t_2')]);
    expect(await snapshot(again, 't_2')).toEqual([[2]]);
  });
});
