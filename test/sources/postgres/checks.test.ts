import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import type { SourceConnector } from '#capture';
import { startPostgres } from '../../support/servers.js';
import { createDatabase, inPublic, onEachVersion, snapshot, unique } from './fixture.js';
import { startRelay } from './relay.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY);';

async function codes(connector: SourceConnector) {
  return (await connector.check()).map(({ code }) => code.replace('postgres.', ''));
}

/** The SQL that the remedies give. */
async function fixes(connector: SourceConnector) {
  return (await connector.check()).map(({ remedy }) => remedy.replace(/^.*?run: /i, ''));
}

onEachVersion((server, version) => {
  test('a failed login gives one message with no secret in it', async () => {
    const db = await createDatabase(server(), T);
    const gone = await startRelay(server());
    gone.close();
    for (const [options, code, severity] of [
      [{ password: 'hunter2' }, 'access-denied', 'stop'],
      [{ password: '' }, 'access-denied', 'stop'],
      [{ 'database-name': 'nowhere' }, 'missing-database', 'stop'],
      [{ port: gone.port }, 'unreachable', 'outage'],
      [{ 'debezium.database.sslmode': 'require' }, 'tls', 'stop'],
    ] as const) {
      const error = await (await db.open(['t'], options)).check().catch((error) => error);
      expect(error).toMatchObject({ code: `postgres.${code}`, severity });
      expect(inspect(error, { depth: 9 })).not.toMatch(new RegExp(`hunter2|${server().password}`));
    }
  });

  test('every table that cannot be captured is named at once, and none is published', async () => {
    const db = await createDatabase(
      server(),
      `${T} CREATE VIEW v AS SELECT 1; CREATE UNLOGGED TABLE fleeting(id int PRIMARY KEY); CREATE TABLE nokey(x int);
       CREATE TABLE deferred(id int PRIMARY KEY DEFERRABLE); CREATE TABLE uniq(id int NOT NULL UNIQUE);
       CREATE TABLE mute(id int PRIMARY KEY); ALTER TABLE mute REPLICA IDENTITY NOTHING;
       CREATE TABLE parent(id int PRIMARY KEY); CREATE TABLE child() INHERITS (parent);
       CREATE TABLE p(id int PRIMARY KEY) PARTITION BY HASH (id);
       CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0)`,
    );
    const expected = {
      T: 'missing-table',

      v: 'not-a-table',
      fleeting: 'unlogged',
      nokey: 'missing-key',
      deferred: 'missing-key',
      uniq: 'replica-identity',
      mute: 'replica-identity',
      parent: 'inheritance',
      p0: 'nested-partition',
    };
    const connector = await db.open(['t', 'p', ...Object.keys(expected)]);
    expect(await codes(connector)).toEqual(Object.values(expected));
    expect(await connector.describe(inPublic('T'))).toBeUndefined();

    for (const name of ['nokey', 'deferred', 'uniq', 'mute']) {
      await expect((await db.open(['t', name])).prepare(undefined)).rejects.toMatchObject({
        severity: 'stop',
      });
      await db.run(`DELETE FROM ${name}`);
    }
    expect(await db.run('SELECT FROM pg_publication')).toEqual([]);
    expect(await db.slot()).toBeUndefined();
  });

  if (version === '19')
    test('a virtual column is refused where publishing it would fail updates', async () => {
      const db = await createDatabase(
        server(),
        `${T} ALTER TABLE t ADD v int GENERATED ALWAYS AS (id) VIRTUAL, REPLICA IDENTITY FULL`,
      );
      const connector = await db.open(['t']);
      expect(await codes(connector)).toEqual(['generated-column']);
      await db.run(...(await fixes(connector)));
      const tail = await db.capture(['t']);
      await db.run('INSERT INTO t VALUES (1); UPDATE t SET id = 2');
      expect(await tail.lines()).toEqual(['t: none -> 1', 't: 1 -> 2']);
    });

  test('without a primary key, the identity index, a unique index or the declared key serves', async () => {
    const db = await createDatabase(
      server(),
      `CREATE TABLE a(x int NOT NULL UNIQUE, y int NOT NULL, z int); CREATE UNIQUE INDEX ay ON a(y) INCLUDE (z);
       ALTER TABLE a REPLICA IDENTITY USING INDEX ay;
       CREATE TABLE b(x int UNIQUE, y int NOT NULL UNIQUE); CREATE TABLE c(x int, y int)`,
    );
    const tables = ['a', 'b', { name: 'c', key: ['y', 'x'] }];
    await db.run(...(await fixes(await db.open(tables))));
    const tail = await db.capture(tables);
    for (const name of 'abc') await db.run(`INSERT INTO ${name} VALUES (1, 2); DELETE FROM ${name}`);
    const deletes = (await tail.rows()).filter(({ after }) => !after);
    expect(deletes.map(({ schema, before }) => [schema.key, before])).toEqual([
      [[1], [null, 2, null]],
      [[1], [1, 2]],
      [
        [1, 0],
        [1, 2],
      ],
    ]);
  });

  test('the statements that check gives are all that a new user needs', async () => {
    const user = unique('reader');
    const table = { namespace: 'app', name: 't' };
    const db = await createDatabase(
      server(),
      `CREATE ROLE ${user} LOGIN PASSWORD 'pw'; ALTER ROLE ${user} SET default_transaction_read_only = on;
       CREATE SCHEMA app; CREATE TABLE app.t(id int PRIMARY KEY); INSERT INTO app.t VALUES (1);
       ALTER TABLE app.t ENABLE ROW LEVEL SECURITY; CREATE TABLE nokey(x int); GRANT SELECT ON nokey TO ${user}`,
    );
    const login = { username: user, password: 'pw' };
    const connector = await db.open([table], login);
    expect(await codes(connector)).toEqual([
      'missing-privilege',
      'missing-privilege',
      'row-security',
      'publication',
    ]);
    expect((await fixes(await db.open([table, 'nokey'], login))).at(-1)).toBe(
      (await fixes(connector)).at(-1),
    );
    await db.run(...(await fixes(connector)));

    const tail = await db.capture([table], await db.capture([table], undefined, login), login);
    await db.run('INSERT INTO app.t VALUES (2)');
    expect(await tail.lines()).toEqual(['t: none -> 2']);
    expect(await snapshot(tail, table)).toEqual([[1], [2]]);

    const patterned = await db.open([{ namespace: 'app', name: 't.*' }], login);
    expect((await patterned.warnings()).map(({ code }) => code)).toContain('postgres.foreign-publication');
    await db.run(
      'DROP TABLE app.t; CREATE TABLE app.t(id int PRIMARY KEY); ALTER TABLE app.t ENABLE ROW LEVEL SECURITY',
    );
    await expect(tail.lines()).rejects.toMatchObject({ code: 'postgres.publication', severity: 'stop' });

    await db.run(`GRANT SELECT ON app.t TO ${user}`, `ALTER ROLE ${user} NOBYPASSRLS`);
    await expect(snapshot(tail, table)).rejects.toMatchObject({ code: 'postgres.missing-privilege' });
    await tail.connector.close();
    expect(await connector.remove()).toEqual([expect.stringMatching(/^replication slot /)]);
  });

  test('what does not stop capture is a warning', async () => {
    const db = await createDatabase(
      server(),
      `${T} CREATE TABLE c(x int); ALTER TABLE c REPLICA IDENTITY FULL;
      ALTER TABLE t ADD twice int GENERATED ALWAYS AS (id * 2) ${version === '15' ? 'STORED' : 'VIRTUAL'}`,
    );
    const connector = await db.open(['t', { name: 'c', key: ['x'] }]);
    expect(await connector.check()).toEqual([]);
    const warnings = await connector.warnings();
    expect(warnings.map(({ code }) => code)).toEqual([
      'postgres.unbounded-wal',
      'postgres.generated-column',
      'postgres.unenforced-key',
    ]);
    await db.run(warnings[2]!.remedy.replace('Run: ', ''));
    expect(await connector.warnings()).toHaveLength(2);
  });

  test('each pipeline has its own slot and publication, and removes only those', async () => {
    const db = await createDatabase(server(), T);
    const [a, b] = [await db.open(['t'], {}, 'my-shop'), await db.open(['t'], {}, 'my_shop')];
    await a.prepare(undefined);
    await a.prepare(undefined);
    const position = await b.prepare(undefined);
    expect(await a.remove()).toEqual([
      expect.stringMatching(/^replication slot tailrace_my_shop_postgres_\w{12}$/),
      expect.stringMatching(/^publication tailrace_my_shop_postgres_\w{12}$/),
    ]);
    expect(await a.remove()).toEqual([]);
    expect(await b.prepare(position)).toEqual(position);
  });

  test('a filter on the publication is taken off, and so is a table that left the pipeline', async () => {
    const db = await createDatabase(server(), `${T} CREATE TABLE u(id int PRIMARY KEY)`);
    const first = await db.capture(['t', 'u']);
    await db.run(`ALTER PUBLICATION ${(await db.slot()).slot_name} SET TABLE t WHERE (id > 5), u`);
    const second = await db.capture(['t'], first);
    expect((await second.lines()).at(-1)).toBe('reread t');
    expect(await db.run('SELECT tablename, rowfilter FROM pg_publication_tables')).toEqual([
      { tablename: 't', rowfilter: null },
    ]);
    expect(second.memos.size).toBe(1);
  });
});

test('every wrong setting of the server is named at once', async () => {
  const server = await startPostgres('15', {
    settings: {
      wal_level: 'replica',
      max_replication_slots: 0,
      max_wal_senders: 0,
      synchronous_standby_names: '*',
      synchronous_commit: 'local',
    },
  });
  onTestFinished(() => server.stop());
  const connector = await (await createDatabase(server, T)).open(['t']);
  expect(await codes(connector)).toEqual([
    'wal-level',
    'no-free-slot',
    'no-free-sender',
    'synchronous-standby',
  ]);
  expect((await fixes(connector))[0]).toContain('ALTER SYSTEM SET wal_level = logical;');
});
