import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from './harness.js';
import { onAnyServer } from './servers.js';

const T = 'CREATE TABLE t (id INT PRIMARY KEY, n INT)';

onAnyServer((server, mariadb, own) => {
  /** What a reader that lags behind all of the statements makes of them. */
  async function storyOf(setup: string, statements: string, tables = ['t']): Promise<string[]> {
    const db = await scratch(server, setup);
    const log = await db.follow({ tables });
    await log.connector.close();
    await db.sql(statements);
    return (await log.start()).story();
  }

  test('a lagging reader decodes old rows with the columns of their time', async () => {
    const story = await storyOf(
      "CREATE TABLE t (id INT PRIMARY KEY, price INT, qty INT, e ENUM('low', 'high'))",
      `INSERT INTO t VALUES (1, 900, 2, 'low');
       ALTER TABLE t MODIFY qty INT AFTER id; INSERT INTO t VALUES (2, 3, 800, 'low');
       ALTER TABLE t MODIFY e ENUM('x,y', 'high', 'low'); INSERT INTO t VALUES (3, 4, 700, 'low');
       ALTER TABLE t CHANGE qty price INT, CHANGE price qty INT, DROP e; INSERT INTO t VALUES (4, 5, 600)`,
    );
    expect(story).toEqual([
      ...['+id=1,price=900,qty=2,e=low', '+id=2,qty=3,price=800,e=low', 'reread'],
      ...['+id=3,qty=4,price=700,e=low', 'reread', '+id=4,price=5,qty=600'],
    ]);
  });

  test.each([
    ['ADD a INT', false],
    ['ADD INDEX (n), COMMENT "x", ENGINE = InnoDB', false],
    ['MODIFY n BIGINT, MODIFY s VARCHAR(400), ALTER id SET DEFAULT 1', false],
    ['DROP n', false],
    ['ADD a INT DEFAULT 4', true],
    ['ADD a INT NOT NULL', true],
    ['ADD a INT AS (n + 1)', true],
    ['DROP n; ALTER TABLE t ADD n INT', true],
    ['MODIFY n VARCHAR(9)', true],
    ['MODIFY n INT NOT NULL', true],
    ['MODIFY s VARCHAR(2)', true],
    ['CONVERT TO CHARACTER SET latin1', true],
    ['DROP PRIMARY KEY, ADD PRIMARY KEY (id, n)', true],
  ])('ALTER TABLE t %s asks for the table to be read again: %s', async (clauses, again) => {
    const story = await storyOf(
      'CREATE TABLE t (id INT PRIMARY KEY, n INT, s VARCHAR(9))',
      `ALTER TABLE t ${clauses}`,
    );
    expect(story).toEqual(again ? ['reread'] : []);
  });

  test('after random DDL, the history equals the catalog', async () => {
    const name = fc.constantFrom('a', 'B', '`c d`', '`after`', '`é```');
    const type = fc.constantFrom(
      ...[
        'INTEGER UNSIGNED',
        'BOOL NOT NULL',
        'SERIAL',
        'NUMERIC',
        'DEC(7, 2) DEFAULT -1.5',
        'FLOAT(30)',
        'REAL',
        'BIT',
      ],
      ...[
        'DOUBLE PRECISION',
        'NATIONAL VARCHAR(9)',
        'CHARACTER VARYING(9) BINARY',
        'CHAR(3) ASCII',
        'CHAR BYTE',
        'LONG',
      ],
      ...[
        'VARCHAR(9) COLLATE gbk_bin NOT NULL UNIQUE',
        'TEXT(70000) CHARSET binary',
        'TINYTEXT',
        'JSON',
        'INT UNIQUE KEY',
      ],
      ...[
        "ENUM('a', 'b') COMMENT 'NOT NULL, AFTER'",
        'TIMESTAMP(3) NULL',
        'DATETIME(6) DEFAULT NOW(6) ON UPDATE NOW(6)',
      ],
      ...[
        'INT /* UNSIGNED */ /*!50100 NOT NULL */ /*!999999 ZEROFILL */'.replace(
          '999999',
          mariadb ? '999999' : '99999',
        ),
        'POINT',
        'INT AS (1 IS NOT NULL)',
      ],
    );
    const place = fc.oneof(
      fc.constantFrom('', '', 'FIRST'),
      name.map((other) => `AFTER ${other}`),
    );
    const words = (...parts: (string | fc.Arbitrary<string>)[]) =>
      fc
        .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
        .map((all) => all.join(' '));
    const maybe = (phrase: string) => fc.constantFrom('', mariadb ? phrase : '');
    const clause = fc.oneof(
      words('ADD', maybe('IF NOT EXISTS'), name, type, place),
      words('ADD COLUMN (', name, type, ',', name, type, ')'),
      words('MODIFY', maybe('IF EXISTS'), name, type, place),
      words('CHANGE COLUMN', name, name, type, place),
      words('DROP', maybe('IF EXISTS'), name),
      words('RENAME COLUMN', name, 'TO', name),
      words(
        fc.constantFrom('ADD UNIQUE (', 'ADD CONSTRAINT k UNIQUE KEY (', 'ADD KEY (', 'ADD PRIMARY KEY ('),
        name,
        ')',
      ),
      fc.oneof(fc.constant('DROP PRIMARY KEY'), words('DROP INDEX', name)),
      words(
        fc.constantFrom('DEFAULT CHARSET =', 'CONVERT TO CHARACTER SET'),
        fc.constantFrom('latin1', 'utf8', 'ucs2'),
      ),
    );
    const db = await scratch(
      server,
      "SET sql_mode = ''; CREATE TABLE t (id INT NOT NULL, UNIQUE z (id)) ENGINE = MyISAM",
    );
    let log = await db.follow();
    let applied = 0;
    const statements = fc
      .array(clause, { minLength: 1, maxLength: 3 })
      .filter((clauses) => clauses.filter((text) => /^(DEFAULT|CONVERT)/.test(text)).length < 2);
    for (const clauses of fc.sample(statements, { seed: 7, numRuns: 900 })) {
      const [{ 'Create Table': before }] = await db.sql('SHOW CREATE TABLE t');
      const ddl = `ALTER TABLE t ${clauses}`;
      if (!(await db.sql(ddl).catch(() => false))) continue;
      applied++;
      await db.sql('INSERT IGNORE INTO t (id) VALUES (1); DELETE FROM t WHERE id = 1');
      const rows = await log.rows().catch(async (error) => {
        // A date or a point that has joined the key is zero in the new row.
        expect(error.code, `${before}; ${ddl}: ${error.message}`).toBe('mysql.unreadable-value');
        log = await db.follow();
        return [];
      });
      if (rows.length)
        expect({ ...rows[0].schema, lineage: undefined }, `${before}; ${ddl}`).toEqual(
          await log.connector.describe(rows[0].table),
        );
    }
    expect(applied).toBeGreaterThan(100);
  });

  test('TRUNCATE, DROP and a rename away empty the table, and a new one is followed', async () => {
    const story = await storyOf(
      T,
      `INSERT INTO t VALUES (1, 1); TRUNCATE t; DROP TABLE IF EXISTS nothing, t;
       CREATE TABLE t (k CHAR(2) PRIMARY KEY); CREATE TABLE IF NOT EXISTS t (other INT); INSERT INTO t VALUES ('é');
       ALTER TABLE t RENAME TO gone; INSERT INTO gone VALUES ('x');
       CREATE TABLE t (PRIMARY KEY (k)) SELECT k, 2 n FROM gone WHERE k = 'x'`,
    );
    expect(story).toEqual(['+id=1,n=1', 'truncate', 'truncate', '+k=é', 'truncate', '+k=x,n=2']);
  });

  test.runIf(own)(
    'a database that is dropped and made again gives its tables its own character set',
    async () => {
      const db = await scratch(server, T);
      const log = await db.follow();
      await db.sql(`DROP DATABASE ${db.name}; CREATE DATABASE ${db.name}; USE ${db.name};
      CREATE TABLE t (k CHAR(2) PRIMARY KEY); INSERT INTO t VALUES ('é'); ALTER DATABASE DEFAULT CHARSET cp1251;
      DROP TABLE t; CREATE TABLE t (k CHAR(2) PRIMARY KEY); INSERT INTO t VALUES ('Ж')`);
      expect(await log.story()).toEqual(['truncate', '+k=é', 'truncate', '+k=Ж']);
    },
  );

  test('DDL that moves the rows of partitions asks for the tables to be read again', async () => {
    const partitions =
      'PARTITION BY LIST (id) (PARTITION a VALUES IN (1), PARTITION b VALUES IN (2), PARTITION c VALUES IN (3))';
    const story = await storyOf(
      `${T}; CREATE TABLE u LIKE t; ALTER TABLE t ${partitions}`,
      `INSERT INTO t VALUES (1, 1); ALTER TABLE t TRUNCATE PARTITION a, b; ALTER TABLE t DROP PARTITION b;
       ALTER TABLE t ADD PARTITION (PARTITION d VALUES IN (4)); INSERT INTO t VALUES (4, 4);
       ALTER TABLE t EXCHANGE PARTITION d WITH TABLE u; INSERT INTO u VALUES (5, 5)`,
      ['t', 'u'],
    );
    expect(story).toEqual(['+id=1,n=1', 'reread', 'reread', '+id=4,n=4', 'reread', 'reread', '+id=5,n=5']);
  });

  test('a shadow table that is swapped in continues the table, across restarts', async () => {
    const db = await scratch(server, `${T}; INSERT INTO t VALUES (1, 1)`);
    const log = await db.follow();
    await db.sql(
      'CREATE TABLE _t_gho LIKE t; ALTER TABLE _t_gho ADD tag INT AFTER id; INSERT INTO _t_gho (id, n) SELECT * FROM t',
    );
    expect(await log.story()).toEqual([]);
    await db.sql(`RENAME /* swap */ TABLE t TO _t_del, _t_gho TO t; DROP TABLE _t_del;
      INSERT INTO t VALUES (50, 8, 9); ALTER TABLE t DROP tag`);
    expect(await (await log.start()).story()).toEqual(['reread', '+id=50,tag=8,n=9']);
    expect([...log.memos.keys()].filter((name) => name.includes('_t_'))).toEqual([]);
  });

  test('a table of unknown past is never decoded with a later definition', async () => {
    const story = await storyOf(
      `${T}; CREATE TABLE next (id INT PRIMARY KEY, a INT, b INT)`,
      `RENAME TABLE t TO old, next TO t; INSERT INTO t VALUES (1, 10, 20);
       ALTER TABLE t MODIFY b INT AFTER id; INSERT INTO t VALUES (2, 20, 10)`,
    );
    expect(story).toEqual(['reread', 'reread', '+id=2,b=20,a=10']);
  });

  test('a table that joins a lagging pipeline is followed from where its definition is known', async () => {
    const db = await scratch(server, `${T}; CREATE TABLE u (id INT PRIMARY KEY, a INT, b INT)`);
    const log = await db.follow();
    await db.sql(`INSERT INTO u VALUES (1, 10, 20); INSERT INTO t VALUES (1, 1);
      ALTER TABLE u MODIFY b INT AFTER id; INSERT INTO u VALUES (2, 20, 10)`);
    await log.start({ tables: ['t', 'u'] });
    expect(await log.story()).toEqual(['+id=1,n=1', 'reread', '+id=2,b=20,a=10']);
  });

  test("any legal name works, in the session's own character set and quoting", async () => {
    const db = await scratch(
      server,
      "CREATE TABLE `a.b``?'订 c` (`select` INT PRIMARY KEY, `__proto__` INT, `1` INT, `?` INT)",
    );
    const log = await db.follow({ tables: ["a.b`?'订 c"] });
    await db.sql(`SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'; SET NAMES gbk`);
    const ddl = Buffer.concat([
      Buffer.from('ALTER TABLE "a.b`?\''),
      Buffer.from('b6a9', 'hex'),
      Buffer.from(` c" ADD "x""y" ENUM('\\')`),
    ]);
    await db.sql(
      `SET @ddl = _gbk x'${ddl.toString('hex')}'; PREPARE s FROM @ddl; EXECUTE s; SET NAMES utf8mb4`,
    );
    await db.sql("INSERT INTO `a.b``?'订 c` VALUES (1, 2, 3, 4, 1), (2, 2, 3, 4, 1)");
    expect((await log.story())[0]).toBe('+select=1,__proto__=2,1=3,?=4,x"y=\\');
    expect(await log.connector.check()).toEqual([]);
    expect(await log.snapshot(1)).toEqual([1, 2].map((id) => [id, 2, 3, 4, '\\']));
  });

  test.each(['ADD x INT', 'MODIFY n INT FIRST, MODIFY id BIGINT', 'DROP n'])(
    'DDL outside the log (%s) is a stop',
    async (clauses) => {
      const statements = `SET sql_log_bin = 0; ALTER TABLE t ${clauses}; SET sql_log_bin = 1; INSERT INTO t (id) VALUES (1)`;
      await expect(storyOf(T, statements)).rejects.toMatchObject({ code: 'mysql.schema-mismatch' });
    },
  );

  test('DDL that cannot be followed is a stop, and the option that it names is a way forward', async () => {
    const db = await scratch(server, `${T}; CREATE TABLE other LIKE t`);
    const log = await db.follow();
    await db.sql('ALTER TABLE other CONVERT TO CHARACTER SET DEFAULT');
    expect(await log.story()).toEqual([]);
    await db.sql(
      'ALTER TABLE t ADD s TEXT, CONVERT TO CHARACTER SET DEFAULT; INSERT INTO t VALUES (1, 2, "é")',
    );
    const error = await log.story().catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'mysql.unreadable-ddl', severity: 'stop' });
    await log.start({ options: { [/'(.*?)'/.exec(error.remedy)![1]]: 'true' } });
    expect(await log.story()).toEqual(['reread', '+id=1,n=2,s=é']);
  });

  if (!mariadb) return;

  test.runIf(own)(
    'with full row metadata, even a column that was renamed outside the log is a stop',
    async () => {
      const story = storyOf(
        T,
        `SET GLOBAL binlog_row_metadata = FULL; SET sql_log_bin = 0; ALTER TABLE t CHANGE n renamed INT;
       SET sql_log_bin = 1; INSERT INTO t VALUES (1, 2); SET GLOBAL binlog_row_metadata = DEFAULT`,
      );
      await expect(story).rejects.toMatchObject({ code: 'mysql.schema-mismatch' });
    },
  );

  test.runIf(own)('full row metadata, and an ALTER that is logged twice, change nothing', async () => {
    const story = await storyOf(
      T,
      `SET GLOBAL binlog_row_metadata = FULL, SESSION binlog_alter_two_phase = ON; ALTER TABLE t ADD s TEXT FIRST;
       INSERT INTO t VALUES ('é', 1, 2); SET GLOBAL binlog_row_metadata = DEFAULT`,
    );
    expect(story).toEqual(['+s=é,id=1,n=2']);
  });

  test('OR REPLACE and IGNORE lose rows without row events, and say so', async () => {
    const statements = `SET STATEMENT lock_wait_timeout = 9 FOR ALTER IGNORE TABLE t NOWAIT ADD UNIQUE (n);
      CREATE OR REPLACE TABLE t (k INT PRIMARY KEY); INSERT INTO t VALUES (1)`;
    expect(await storyOf(T, statements)).toEqual(['reread', 'truncate', '+k=1']);
  });

  test('a table that becomes system-versioned is a stop', async () => {
    const story = storyOf(T, 'ALTER TABLE t ADD SYSTEM VERSIONING; INSERT INTO t VALUES (1, 1)');
    await expect(story).rejects.toMatchObject({ code: 'mysql.unsupported-table' });
  });
});
