import { expect, onTestFinished, test } from 'vitest';
import { startMysql } from '../../support/servers.js';
import { type Follower, scratch } from './harness.js';
import { onAnyServer } from './servers.js';

const table = (name: string) => `CREATE TABLE ${name} (id INT PRIMARY KEY)`;

async function events(log: Follower): Promise<string[]> {
  return (await log.drain()).map((event: any) => `${event.kind} ${event.table.name}`);
}

onAnyServer((server, mariadb, own) => {
  test('a pattern selects tables, and passes over views and, with a warning, shadow tables', async () => {
    const db = await scratch(
      server,
      `${['a', 'b', '_a_gho'].map(table).join(';')}; CREATE VIEW v AS SELECT 1`,
    );
    const connector = await db.open({ tables: ['.*', 'none_.+'] });
    expect((await connector.tables()).map(({ name }) => name)).toEqual(['a', 'b']);
    expect(await connector.check()).toEqual([]);
    expect(await connector.warnings()).toContainEqual(
      expect.objectContaining({ code: 'mysql.shadow-table' }),
    );
    expect(await (await db.open({ tables: ['_a_gho'] })).tables()).toHaveLength(1);
  });

  test.runIf(own)("a pattern passes over the server's own databases", async () => {
    const db = await scratch(server, table('t'));
    expect(await (await db.open({ database: '.*', tables: ['.*'] })).tables()).toEqual([
      { namespace: db.name, name: 't' },
    ]);
  });

  test('a lagging reader announces the tables that came and went, with all their rows', async () => {
    const db = await scratch(server, `${table('o_1')}; ${table('other')}`);
    const log = await db.follow({ tables: ['o_\\d+'] });
    await db.sql(`INSERT INTO o_1 VALUES (1); INSERT INTO other VALUES (1);
      ${table('o_2')}; INSERT INTO o_2 VALUES (1); ALTER TABLE o_2 ADD n INT; DROP TABLE o_2;
      RENAME TABLE other TO o_3, o_1 TO archived; INSERT INTO o_3 VALUES (2); INSERT INTO archived VALUES (2);
      CREATE TABLE IF NOT EXISTS o_4 LIKE archived; INSERT INTO o_4 VALUES (1)`);
    expect(await events(await log.start())).toEqual([
      ...['row o_1', 'reread o_2', 'row o_2', 'truncate o_2', 'reread o_3', 'truncate o_1'],
      ...['reread o_3', 'row o_3', 'reread o_4', 'reread o_4', 'row o_4'],
    ]);
    expect(
      [...log.memos.keys()].filter((name) => name.startsWith('table')).map((name) => /o_\d/.exec(name)?.[0]),
    ).toEqual(['o_3', 'o_4']);
  });

  test('a database that appears later is followed until it is dropped', async () => {
    const db = await scratch(server);
    const later = `${db.name}_7`;
    onTestFinished(() => db.sql(`DROP DATABASE IF EXISTS ${later}`));
    const log = await db.follow({ database: `${db.name}_\\d` });
    await db.sql(`CREATE DATABASE ${later} CHARSET cp1251; CREATE TABLE ${later}.t (k CHAR(1) PRIMARY KEY);
      INSERT INTO ${later}.t VALUES ('Ж'); DROP DATABASE ${later}`);
    expect(await log.story()).toEqual(['reread', '+k=Ж', 'truncate']);
  });

  test('the shadow tables of a schema change never show, though they match', async () => {
    const db = await scratch(server, `${table('t')}; INSERT INTO t VALUES (1)`);
    const log = await db.follow({ tables: ['.*'] });
    await db.sql(`CREATE TABLE _t_new LIKE t; ALTER TABLE _t_new ADD n INT; INSERT INTO _t_new (id) SELECT id FROM t;
      RENAME TABLE t TO _t_old, _t_new TO t; DROP TABLE _t_old; INSERT INTO t VALUES (2, 2)`);
    expect(await events(log)).toEqual(['reread t', 'row t']);
  });

  test('a view that is renamed, and a sequence, do not stop a pattern that matches them', async () => {
    const db = await scratch(server, `${table('t')}; CREATE VIEW v AS SELECT 1`);
    const log = await db.follow({ tables: ['.*'] });
    if (mariadb) await db.sql('CREATE SEQUENCE s NOCACHE; DO NEXTVAL(s); DO NEXTVAL(s)');
    await db.sql('RENAME TABLE v TO w; INSERT INTO t VALUES (1)');
    expect((await log.rows()).map((row) => row.table.name)).toEqual(['t']);
    expect(await log.connector.describe({ namespace: db.name, name: 'w' })).toBeUndefined();
  });

  test('a later table without a key is a stop', async () => {
    const db = await scratch(server);
    const log = await db.follow({ tables: ['.*'] });
    await db.sql('CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES (1)');
    await expect(log.drain()).rejects.toMatchObject({
      code: 'mysql.missing-key',
      message: expect.stringContaining('notes'),
    });
  });

  test('a write in statement format is a stop only if it names a table that exists', async () => {
    const db = await scratch(server, `${table('t_1')}; CREATE TABLE other (t_2 INT)`);
    const log = await db.follow({ tables: ['t_.'] });
    await db.sql("SET binlog_format = 'STATEMENT'; UPDATE other SET t_2 = 1");
    expect(await log.story()).toEqual([]);
    await db.sql('DELETE FROM t_1 WHERE id = 1');
    await expect(log.story()).rejects.toMatchObject({ code: 'mysql.statement-logged' });
  });
});

test('where the server ignores the case of names, so does the source', async () => {
  const server = await startMysql('mariadb', { args: ['--lower-case-table-names=1'] });
  onTestFinished(() => server.stop());
  const db = await scratch(server, `${table('Orders')}; ${table('Log_1')}`);
  const log = await db.follow({ database: db.name.toUpperCase(), tables: ['Orders', 'LOG_\\d'] });
  await db.sql(
    'ALTER TABLE ORDERS ADD n INT; INSERT INTO orders VALUES (1, 1); TRUNCATE LOG_1; INSERT INTO log_1 VALUES (1)',
  );
  expect(await events(log)).toEqual(['row Orders', 'truncate log_1', 'row log_1']);
  expect((await log.connector.tables()).map(({ name }) => name)).toEqual(['log_1', 'Orders']);
});
