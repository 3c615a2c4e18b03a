import { expect, onTestFinished, test } from 'vitest';
import { sleep } from '#model';
import { scratch } from './harness.js';
import { onAnyServer } from './servers.js';

const KEYS: [type: string, values: string][] = [
  [
    'VARCHAR(36) COLLATE utf8mb4_general_ci',
    "'1f', 'apple', 'Berry', 'cocoa', 'éclair', 'Yam', '_z', '', 'it''s\\\\', '🧊'",
  ],
  ['VARCHAR(9) COLLATE latin1_german2_ci', "'ä', 'ad', 'af', 'Z', 'ß', 'a\t', 'a'"],
  ['CHAR(9) COLLATE gbk_chinese_ci', "'仓', '库', '山', 'a'"],
  ['VARCHAR(9) COLLATE ucs2_bin', "'b', 'B', '山'"],
  ['VARBINARY(4)', "x'00', x'0000', x'ff', x'20', x''"],
  ['BINARY(4)', "x'00', x'0001', x'ff', x'20'"],
  ["ENUM('z', 'a', '2', 'm')", "'bogus', 1, 2, 3, 4"],
  ["SET('z', 'a')", "'', 'z', 'a', 'z,a'"],
  ['DATETIME(6)', "'2024-05-01 00:00:00.000001', '2024-05-01 00:00:00.000002', '1000-01-01'"],
  [
    'TIMESTAMP(3) NOT NULL DEFAULT 0',
    "'2024-11-03 01:30:00.001', '2024-11-03 01:30:00.002', '2024-11-03 05:00:00'",
  ],
  ['TIME(1)', "'-838:00:00', '-00:00:00.5', '00:00:00', '100:00:00', '20:00:00'"],
  ['BIGINT', '-9223372036854775808, 1, 9007199254740992, 9007199254740993, 9223372036854775807'],
  ['BIGINT UNSIGNED', '1, 9223372036854775808, 18446744073709551614, 18446744073709551615'],
  ['DECIMAL(30, 10)', '-1, 12345678901234567890.0000000001, 12345678901234567890.0000000002'],
  ['FLOAT', '0.1, 0.2, -1e30, 16777216'],
  ['BIT(64)', '0, 1, 255, 0xfffffffffffffffe, 0xffffffffffffffff'],
  ['YEAR', '0, 1901, 2000, 2155'],
];

onAnyServer((server, mariadb, own) => {
  const uuids: typeof KEYS = [
    ['UUID', "'00000001-0000-1000-8000-000000000002', '00000002-0000-1000-8000-000000000001'"],
  ];

  test.each([...KEYS, ...(mariadb ? uuids : [])])(
    "chunks by a key of %s give each row once, in the server's order",
    async (type, values) => {
      const db = await scratch(
        server,
        `SET sql_mode = ''; CREATE TABLE t (k ${type}, j INT, n INT, PRIMARY KEY (k, j))`,
      );
      await db.sql(
        `INSERT INTO t VALUES ${values.split(', ').flatMap((k, at) => [1, 2].map((j) => `(${k}, ${j}, ${at * 2 + j})`))}`,
      );
      const ordered = (await db.sql('SELECT n FROM t ORDER BY k, j')).map(({ n }: any) => n);
      const log = await db.follow();
      expect((await log.snapshot(1)).map((row) => row[2])).toEqual(ordered);
      const ranges = await log.ranges(3, 2);
      expect(ranges.flat().map((row) => row[2])).toEqual(ordered);
      expect(ranges.slice(0, -1).map((rows) => rows.length)).toEqual(
        Array(Math.floor(ordered.length / 3)).fill(3),
      );
    },
  );

  test.runIf(own).each([
    ['INT', '1', 'k, id'],
    ['VARCHAR(9) COLLATE latin1_bin', 'id DIV 7', 'k, id'],
    ['VARCHAR(9) COLLATE utf8mb4_unicode_ci', 'id DIV 7', 'k, id'],
    ["ENUM('z', 'a', 'm')", '1 + id % 3', 'k, id'],
    ['DATETIME(6)', "'2020-01-01' + INTERVAL id MICROSECOND", 'k'],
    ['INT', 'id % 3', 'k DESC, id'],
  ])('a chunk by %s = %s reads no more than its own rows from the index (%s)', async (type, value, key) => {
    const digits = `(${[...'0123456789'].map((digit) => `SELECT ${digit} d`).join(' UNION ')})`;
    const db = await scratch(
      server,
      `CREATE TABLE t (k ${type}, id INT, PRIMARY KEY (${key}));
       INSERT INTO t SELECT ${value}, id FROM (SELECT a.d * 1000 + b.d * 100 + c.d * 10 + e.d id FROM ${digits} a, ${digits} b, ${digits} c, ${digits} e) ids`,
    );
    const log = await db.follow();
    const reads = async () => Number((await db.sql("SHOW GLOBAL STATUS LIKE 'Handler_read_next'"))[0].Value);
    const before = await reads();
    const chunks = await log.chunks(1000);
    expect((await reads()) - before).toBeLessThan(11_000);
    // Each row is passed once to find a boundary, and once to be read.
    expect((await log.ranges(2500, 1000)).flat()).toEqual(chunks.flatMap((chunk) => chunk.rows));
    expect((await reads()) - before).toBeLessThan(32_000);
    expect([chunks.length, new Set(chunks.flatMap((chunk) => chunk.rows.map((row) => row[1]))).size]).toEqual(
      [11, 10_000],
    );
  });

  test('chunks of wide rows are bounded in bytes', async () => {
    const db = await scratch(server, 'CREATE TABLE t (id INT PRIMARY KEY, b LONGBLOB) ENGINE = MyISAM');
    await db.sql(
      `INSERT INTO t VALUES ${Array.from({ length: 40 }, (_, id) => `(${id}, REPEAT('x', 1 << 20))`)}`,
    );
    const log = await db.follow();
    expect(await log.connector.estimateRows({ namespace: db.name, name: 't' })).toBe(40);
    const chunks = await log.chunks(1000);
    expect(chunks.flatMap((chunk) => chunk.rows.map(([id]) => id))).toEqual([...Array(40).keys()]);
    expect(Math.max(...chunks.map((chunk) => chunk.rows.length))).toBeLessThanOrEqual(16);
  });

  test('a table without a primary key uses a unique index without nulls, or the declared key', async () => {
    const db = await scratch(
      server,
      `CREATE TABLE t (a INT UNIQUE, b INT NOT NULL UNIQUE); INSERT INTO t VALUES (NULL, 2), (NULL, 1);
       CREATE TABLE u (a INT, b CHAR(1)); INSERT INTO u VALUES (2, 'a'), (1, 'A')`,
    );
    expect(await (await db.follow()).chunks(1)).toMatchObject([
      { schema: { key: [1] }, rows: [[null, 1]] },
      { rows: [[null, 2]] },
      { rows: [] },
    ]);
    expect(await (await db.follow({ tables: ['u'], key: ['a'] })).snapshot(1)).toEqual([
      [1, 'A'],
      [2, 'a'],
    ]);
    const shared = await db.follow({ tables: ['u'], key: ['b'] });
    await expect(shared.snapshot(1)).rejects.toMatchObject({ code: 'mysql.duplicate-key' });
  });

  test('a snapshot starts again when the order of its key changes', async () => {
    const db = await scratch(
      server,
      "CREATE TABLE t (k VARCHAR(9) COLLATE utf8mb4_bin PRIMARY KEY); INSERT INTO t VALUES ('B'), ('a')",
    );
    const { connector, position } = await db.follow();
    const request = { table: { namespace: db.name, name: 't' }, seen: position };
    const { next } = await connector.readChunk({ ...request, after: null, limit: 1 });
    await db.sql('ALTER TABLE t MODIFY k VARCHAR(9) COLLATE utf8mb4_general_ci');
    expect((await connector.readChunk({ ...request, after: next, limit: 9 })).rows).toEqual([['a'], ['B']]);
  });

  test('a chunk neither waits for an open transaction nor sees it, and its `high` covers what it saw', async () => {
    const db = await scratch(server, 'CREATE TABLE t (id INT PRIMARY KEY, n INT)');
    const log = await db.follow();
    await db.sql('INSERT INTO t VALUES (1, 1); BEGIN; UPDATE t SET n = 2');
    const [chunk] = await log.chunks();
    await db.sql('ROLLBACK');
    await log.drain();
    expect([chunk.rows, log.connector.reached(chunk.high, log.position)]).toEqual([[[1, 1]], true]);
  });

  test.runIf(own).each(mariadb ? ['ON'] : ['OFF', 'ON'])(
    'a chunk includes a transaction that is logged and not yet visible (GTIDs %s)',
    async (gtids) => {
      const db = await scratch(server, 'CREATE TABLE t (id INT PRIMARY KEY)');
      if (!mariadb && gtids === 'ON')
        for (const mode of ['OFF_PERMISSIVE', 'ON_PERMISSIVE', 'ON'])
          await db.sql(`SET GLOBAL enforce_gtid_consistency = ON, GLOBAL gtid_mode = ${mode}`);
      const log = await db.follow();
      // MariaDB holds the commit for a replica that never answers, and MySQL for others to join its group.
      await db.sql(
        mariadb
          ? "SET GLOBAL rpl_semi_sync_master_wait_point = 'AFTER_SYNC', GLOBAL rpl_semi_sync_master_timeout = 1500, GLOBAL rpl_semi_sync_master_enabled = ON"
          : 'SET GLOBAL binlog_group_commit_sync_delay = 1000000',
      );
      onTestFinished(() =>
        db.sql(
          `SET GLOBAL ${mariadb ? 'rpl_semi_sync_master_enabled' : 'binlog_group_commit_sync_delay'} = 0`,
        ),
      );
      const insert = (await db.session())('INSERT INTO t VALUES (77)');
      do await sleep(5);
      while (log.connector.reached(log.position, await log.connector.head()));
      const starting = db.follow();
      log.position = await log.connector.head();
      expect(await db.sql('SELECT * FROM t')).toEqual([]);
      expect(await log.snapshot()).toEqual([[77]]);
      expect(await (await starting).snapshot()).toEqual([[77]]);
      await insert;
    },
  );
});
