import { once } from 'node:events';
import pg from 'pg';
import { expect, test } from 'vitest';
import { createDatabase, inPublic, onAnyServer, snapshot } from './fixture.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY, n int);';
const BODY = 'q'.repeat(20_000);

onAnyServer((server) => {
  test('changes arrive in commit order, with only the key of the old row by default', async () => {
    const db = await createDatabase(server(), `${T} CREATE TABLE other(id int); INSERT INTO t VALUES (1, 7)`);
    const tail = await db.capture(['t']);
    expect(await snapshot(tail, 't')).toEqual([[1, 7]]);
    await db.run(
      'INSERT INTO t VALUES (2, 0)',
      'UPDATE t SET n = 8 WHERE id = 1',
      'INSERT INTO other VALUES (1)',
    );
    await db.run('UPDATE t SET id = 3 WHERE id = 2', 'DELETE FROM t WHERE id = 1');
    await db.run('BEGIN; INSERT INTO t VALUES (9, 9); ROLLBACK');
    const rows = await tail.rows();
    expect(rows).toMatchObject([
      { before: null, after: [2, 0] },
      { before: [1, null], keyOnly: true, after: [1, 8] },
      { before: [2, null], keyOnly: true, after: [3, 0] },
      { before: [1, null], keyOnly: true, after: null },
    ]);
    const { schema, origin } = rows[0]!;
    expect(schema).toBe(await tail.connector.describe(inPublic('t')));
    expect(origin.fields).toEqual(['public', 't', expect.any(BigInt), expect.any(BigInt), null]);
    expect(Math.abs(origin.time - Date.now())).toBeLessThan(600_000);
  });

  test('an unchanged TOAST value is marked, or taken from the old row under FULL', async () => {
    const db = await createDatabase(
      server(),
      `CREATE TABLE t(id int PRIMARY KEY, n int, body text); ALTER TABLE t ALTER body SET STORAGE EXTERNAL;
       INSERT INTO t VALUES (1, 0, '${BODY}')`,
    );
    const tail = await db.capture(['t']);
    await db.run(
      'UPDATE t SET n = 1',
      'UPDATE t SET id = 2',
      'ALTER TABLE t REPLICA IDENTITY FULL',
      'UPDATE t SET n = 2',
    );
    expect(await tail.rows()).toMatchObject([
      { after: [1, 1, null], unchanged: [2] },
      { before: [1, null, null], after: [2, 1, null], unchanged: [2] },
      { before: [2, 1, BODY], keyOnly: undefined, after: [2, 2, BODY], unchanged: undefined },
    ]);
  });

  test('a key that is stored apart arrives whole', async () => {
    const key = 'k'.repeat(2500);
    const db = await createDatabase(
      server(),
      `CREATE TABLE t(k text, n int); ALTER TABLE t ALTER k SET STORAGE EXTERNAL; ALTER TABLE t ADD PRIMARY KEY (k);
       INSERT INTO t VALUES ('${key}', 0)`,
    );
    const tail = await db.capture(['t']);
    await db.run('UPDATE t SET n = 1', 'DELETE FROM t');
    expect(await tail.lines()).toEqual([`t: ${key}, -> ${key},1`, `t: ${key}, -> none`]);
  });

  test('TRUNCATE takes its place among the rows', async () => {
    const db = await createDatabase(server(), `${T} CREATE TABLE u(id int PRIMARY KEY REFERENCES t)`);
    const tail = await db.capture(['t', 'u']);
    await db.run('INSERT INTO t VALUES (1, 1); TRUNCATE t CASCADE; INSERT INTO t VALUES (1, 9)');
    expect(await tail.lines()).toEqual(['t: none -> 1,1', 'truncate t', 'truncate u', 't: none -> 1,9']);
  });

  test('a transaction that began before a restart and commits after it arrives once', async () => {
    const db = await createDatabase(server(), T);
    const first = await db.capture(['t']);
    const slow = await db.session();
    await slow.query('BEGIN; INSERT INTO t VALUES (1, 0)');
    await db.run('INSERT INTO t VALUES (2, 0)');
    expect(await first.lines()).toEqual(['t: none -> 2,0']);
    first.acknowledge();
    const second = await db.capture(['t'], first);
    await slow.query('COMMIT');
    expect(await second.lines()).toEqual(['t: none -> 1,0']);
  });

  test('the rows of a COPY, which share their places in the log, replay alike after a restart part-way', async () => {
    const db = await createDatabase(server(), T);
    const first = await db.capture(['t']);
    const ids = Array.from({ length: 30_000 }, (_, id) => id);
    const copy = Object.assign(new pg.Query('COPY t(id) FROM STDIN'), {
      handleCopyInResponse(connection: any) {
        connection.sendCopyFromChunk(Buffer.from(ids.join('\n')));
        connection.endCopyFrom();
      },
    });
    await once((await db.session()).query(copy), 'end');
    let part: unknown[] = [];
    while (!part.length) part = await first.next();
    expect(part.length).toBeLessThan(ids.length);
    first.acknowledge();
    const rows = await (await db.capture(['t'], first)).rows();
    expect(rows.map(({ after }) => after![0])).toEqual(ids);
    expect(rows.slice(0, part.length).map(({ after }) => after)).toEqual(part.map(({ after }: any) => after));
  });

  test('any legal name stays text', async () => {
    const table = { namespace: `we"ird.'s`, name: '9-items; DROP $1 \\ 数' };
    const sql = `"we""ird.'s"."9-items; DROP $1 \\ 数"`;
    const db = await createDatabase(
      server(),
      `CREATE SCHEMA "we""ird.'s"; CREATE TABLE ${sql}("i""d" int PRIMARY KEY, "a b" int, "__proto__" int, t int, "\ufeff量" int);
       INSERT INTO ${sql} VALUES (1, 2, 3, 4, 5), (2, 2, 3, 4, 5)`,
    );
    const tail = await db.capture([table]);
    expect(await snapshot(tail, table, 1)).toEqual([
      [1, 2, 3, 4, 5],
      [2, 2, 3, 4, 5],
    ]);
    await db.run(`INSERT INTO ${sql} VALUES (6, 7, 8, 9, 0)`);
    const [row] = await tail.rows();
    expect(row).toMatchObject({ table, after: [6, 7, 8, 9, 0] });
    expect(row!.schema.columns.map(({ name }) => name)).toEqual(['i"d', 'a b', '__proto__', 't', '\ufeff量']);
  });

  test('a huge transaction waits in the server while nobody reads, and the connection outlives the wait', async () => {
    const db = await createDatabase(server(), 'CREATE TABLE t(id int PRIMARY KEY, body text)');
    const tail = await db.capture(['t'], undefined, { 'connect.timeout': '2s' });
    await db.run("INSERT INTO t SELECT g, repeat('x', 1000) FROM generate_series(1, 50000) g");
    const head = await tail.connector.head();
    await db.run('SELECT pg_sleep(5)');
    const sizes: number[] = [];
    while (!tail.connector.reached(tail.position, head)) sizes.push((await tail.next()).length);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(50_000);
    expect(Math.max(...sizes)).toBeLessThan(5000);
  });
});
