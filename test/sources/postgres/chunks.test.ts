import { expect, onTestFinished, test } from 'vitest';
import { sleep } from '#model';
import { createDatabase, inPublic, onEachVersion, readChunks, snapshot } from './fixture.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY, body text);';
const PATIENT = { timeout: 30_000 };

const KEYS: Record<string, string[]> = {
  bigint: ['-9223372036854775808', '1', '9007199254740993', '9223372036854775807'],
  'varchar(9) COLLATE "und-x-icu"': ['1f', 'apple', 'Berry', 'éclair', 'Yam', '_z', '', "o'\\"],
  citext: ['apple', 'Berry', 'cocoa', 'Yam'],
  'char(3)': ['a', 'ab', 'abc', 'b'],
  'bit(3)': ['001', '010', '011', '100'],
  bytea: ['\\x', '\\x00', '\\x0000', '\\xff'],
  real: ['-Infinity', '0.1', '0.10000001', 'NaN'],
  numeric: ['1e-30', '1.10', '1e45'],
  timestamptz: ['-infinity', '0200-06-01 BC', '2024-05-01 00:00:00.000001', '2024-05-01 00:00:00.000002'],
  interval: ['-1 day +1 second', '1 month', '31 days'],
  size: ['small', 'medium', 'large'],
  'text[]': ['{}', '{a}', '{a,NULL}', '{b}'],
  pair: ['(1,a)', '(1,b)', '(2,a)'],
};

onEachVersion(
  (server) => {
    test("chunks of any key give every row once, in the server's order", async () => {
      const db = await createDatabase(
        server(),
        `CREATE EXTENSION citext; CREATE TYPE label AS ENUM ('small', 'medium', 'large'); CREATE DOMAIN size AS label;
       CREATE TYPE pair AS (a int, b text)`,
      );
      const client = await db.session();
      const tables = Object.entries(KEYS).map(([type, keys], index) => ({ name: `k${index}`, type, keys }));
      for (const { name, type, keys } of tables) {
        await db.run(`CREATE TABLE ${name}(n serial, shop int DEFAULT 1, k ${type}, PRIMARY KEY (shop, k))`);
        for (const key of keys) await client.query(`INSERT INTO ${name}(k) VALUES ($1)`, [key]);
      }
      const tail = await db.capture(tables.map(({ name }) => name));
      for (const { name, type } of tables) {
        const expected = (await db.run(`SELECT n FROM ${name} ORDER BY k`)).map(({ n }) => [n]);
        const chunks = await readChunks(tail, name, 1);
        expect([type, chunks.map((rows) => rows.map(([n]) => n))]).toEqual([type, expected]);
      }
    });

    test('a chunk of a skewed text key reads only its own rows', async () => {
      const db = await createDatabase(
        server(),
        `CREATE DOMAIN code AS varchar(9); CREATE TABLE t(shop varchar(5), id code, n int, PRIMARY KEY (shop, id));
       INSERT INTO t SELECT 'one', g FROM generate_series(1, 20000) g; ANALYZE t`,
      );
      const tail = await db.capture(['t']);
      expect((await readChunks(tail, 't', 1000)).map((rows) => rows.length)).toEqual(Array(20).fill(1000));
      await tail.connector.close();
      const read = async () =>
        (
          await db.run(
            "SELECT (seq_tup_read + idx_tup_fetch)::int AS n FROM pg_stat_user_tables WHERE relname = 't'",
          )
        )[0].n;
      await expect.poll(read, PATIENT).toBeGreaterThanOrEqual(20_000);
      expect(await read()).toBeLessThan(25_000);
    });

    test('boundaries split a table into ranges that hold every row once', async () => {
      const db = await createDatabase(
        server(),
        `CREATE TABLE t(shop int, id text, PRIMARY KEY (shop, id));
        INSERT INTO t SELECT g / 20, g FROM generate_series(1, 25) g`,
      );
      const tail = await db.capture(['t']);
      const { connector, position: seen } = tail;
      const table = inPublic('t');
      const ranges: any[][] = [];
      let start: string | null = null;
      do {
        const until: string | null = await connector.boundary(table, start, 10);
        const rows: any[] = [];
        let after = start;
        do {
          const chunk = await connector.readChunk({
            table,
            after,
            until: until ?? undefined,
            limit: 5,
            seen,
          });
          rows.push(...chunk.rows);
          after = chunk.next;
        } while (after);
        ranges.push(rows);
        start = until;
      } while (start);
      expect(ranges.map((rows) => rows.length)).toEqual([10, 10, 5]);
      expect(ranges.flat()).toEqual(await snapshot(tail, 't'));
    });

    test('rows are estimated from the statistics of all partitions, once there are any', async () => {
      const db = await createDatabase(
        server(),
        `CREATE TABLE t(id int PRIMARY KEY) PARTITION BY LIST (id);
        CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); CREATE TABLE t2 PARTITION OF t DEFAULT;
        INSERT INTO t SELECT generate_series(1, 25)`,
      );
      const connector = await db.open(['t']);
      expect(await connector.estimateRows(inPublic('t'))).toBeUndefined();
      await db.run('ANALYZE t');
      expect(await connector.estimateRows(inPublic('t'))).toBe(25);
    });

    test('chunks of large rows are bounded in bytes', async () => {
      const db = await createDatabase(
        server(),
        `${T} INSERT INTO t SELECT g, repeat('x', 3000000) FROM generate_series(1, 7) g`,
      );
      const chunks = await readChunks(await db.capture(['t']), 't');
      expect(chunks.map((rows) => rows.map(([id]) => id))).toEqual([[1, 2, 3], [4, 5, 6], [7]]);
    });

    test('a cursor is dropped when the order of the key has changed', async () => {
      const db = await createDatabase(server(), `${T} INSERT INTO t VALUES (2), (10)`);
      const { connector, position: seen } = await db.capture(['t']);
      const { next: after } = await connector.readChunk({
        table: inPublic('t'),
        after: null,
        limit: 1,
        seen,
      });
      await db.run('ALTER TABLE t ALTER id TYPE text');
      const { rows } = await connector.readChunk({ table: inPublic('t'), after, limit: 9, seen });
      expect(rows.map(([id]) => id)).toEqual(['10', '2']);
    });

    test('a chunk that waits behind a rewrite sees the rewritten rows', async () => {
      const db = await createDatabase(server(), `${T} INSERT INTO t VALUES (1)`);
      const tail = await db.capture(['t']);
      const ddl = await db.session();
      await ddl.query('BEGIN; ALTER TABLE t ALTER id TYPE bigint');
      const rows = snapshot(tail, 't');
      await expect.poll(() => db.run('SELECT FROM pg_locks WHERE NOT granted'), PATIENT).toHaveLength(1);
      await ddl.query('COMMIT');
      expect(await rows).toEqual([[1n, null]]);
    });

    test('a declared key with nulls or twins is a stop', async () => {
      const db = await createDatabase(
        server(),
        'CREATE TABLE t(k numeric); ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t VALUES (1), (2)',
      );
      const tail = await db.capture([{ name: 't', key: ['k'] }]);
      expect(await snapshot(tail, 't', 1)).toEqual([['1'], ['2']]);
      await db.run('INSERT INTO t VALUES (1.0)');
      await expect(snapshot(tail, 't', 1)).rejects.toMatchObject({ code: 'postgres.duplicate-key' });
      await db.run('INSERT INTO t VALUES (NULL)');
      await expect(snapshot(tail, 't', 1)).rejects.toMatchObject({ code: 'postgres.null-key' });
      await expect(tail.rows()).rejects.toMatchObject({ code: 'postgres.null-key' });
    });

    test('the head and a chunk cover an asynchronous commit, and taking them writes nothing', async () => {
      const db = await createDatabase(server(), T);
      const tail = await db.capture(['t']);
      await db.run('SET synchronous_commit = off', 'INSERT INTO t VALUES (1)');
      expect(await tail.lines()).toEqual(['t: none -> 1,']);
      await db.run('INSERT INTO t VALUES (2)');
      const transactions = await db.run('SELECT pg_current_snapshot()::text');
      const chunk = await tail.connector.readChunk({
        table: inPublic('t'),
        after: null,
        limit: 9,
        seen: tail.position,
      });
      expect(chunk.rows).toHaveLength(2);
      expect(await tail.events(chunk.high)).toMatchObject([{ after: [2, null] }]);
      expect(await db.run('SELECT pg_current_snapshot()::text')).toEqual(transactions);
    });

    test.each([1, 300])(
      'the head leaves out %i uncommitted rows that the server has not flushed',
      async (count) => {
        const db = await createDatabase(server(), T);
        const tail = await db.capture(['t']);
        await db.run('SET synchronous_commit = off', 'INSERT INTO t VALUES (0)');
        await (await db.session()).query(`BEGIN; INSERT INTO t SELECT generate_series(1, ${count})`);
        const head = await tail.connector.head();
        expect(
          await db.run(`SELECT FROM pg_current_wal_flush_lsn() f WHERE f >= '${head.lsn}'`),
        ).toHaveLength(1);
        expect(await tail.events(head)).toMatchObject([{ after: [0, null] }]);
      },
    );

    test('the head is reached when the log ends at the edge of a segment', async () => {
      const db = await createDatabase(server(), T);
      const tail = await db.capture(['t']);
      await db.run('INSERT INTO t VALUES (1)', 'SELECT pg_switch_wal()');
      const head = await tail.connector.head();
      expect(await db.run(`SELECT FROM pg_current_wal_flush_lsn() f WHERE f >= '${head.lsn}'`)).toHaveLength(
        1,
      );
      expect(await tail.events(head)).toHaveLength(1);
    });

    test('no position passes a commit that still waits for a synchronous standby, across a restart too', async () => {
      const db = await createDatabase(server(), T);
      const first = await db.capture(['t']);
      const standbys = (value: string) =>
        db.run(`ALTER SYSTEM SET synchronous_standby_names = '${value}'`, 'SELECT pg_reload_conf()');
      onTestFinished(async () => void (await standbys('')));
      await standbys('absent');
      await sleep(500);
      const commit = (await db.session()).query('INSERT INTO t VALUES (77)');
      await expect
        .poll(() => db.run("SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'"), PATIENT)
        .toHaveLength(1);

      const head = await first.connector.head();
      const interrupted = first.events(head).catch(() => 'closed');
      await sleep(300);
      const second = await db.capture(['t'], first);
      expect(await interrupted).toBe('closed');
      const rows = second.events(head).then(() => snapshot(second, 't'));
      await sleep(300);
      await standbys('');
      await commit;
      expect(await rows).toEqual([[77, null]]);
    });

    test('a table that joins the pipeline waits for the writers that the log will not show', async () => {
      const db = await createDatabase(server(), `${T} CREATE TABLE u(id int PRIMARY KEY)`);
      const first = await db.capture(['t']);
      const writer = await db.session();
      await writer.query('BEGIN; INSERT INTO u VALUES (1)');
      const loaded = db
        .capture(['t', 'u'], first)
        .then(async (tail) => ({ tail, rows: await snapshot(tail, 'u') }));
      await expect.poll(() => db.run('SELECT FROM pg_publication_rel'), PATIENT).toHaveLength(2);
      await sleep(500);
      await writer.query('COMMIT');
      const { tail, rows } = await loaded;
      expect(rows).toEqual([[1]]);
      await db.run('INSERT INTO u VALUES (2)', 'INSERT INTO t VALUES (3)');
      expect(await tail.lines()).toEqual(['u: none -> 2', 't: none -> 3,']);
    });
  },
  { autovacuum: 'off' },
);
