import { expect, test } from 'vitest';
import { createDatabase, onAnyServer, snapshot } from './fixture.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1);';
const PARTITIONED = `CREATE TABLE t(id int, r int, n int DEFAULT 0, PRIMARY KEY (id, r)) PARTITION BY LIST (r);
  CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); INSERT INTO t VALUES (1, 1);`;
const T2 = 'CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2)';

onAnyServer((server) => {
  test('a lagging reader decodes each row with the columns of its time', async () => {
    const db = await createDatabase(
      server(),
      'CREATE DOMAIN qty AS int; CREATE TABLE t(id int PRIMARY KEY, price int, q qty); ALTER TABLE t REPLICA IDENTITY FULL',
    );
    const first = await db.capture(['t']);
    await first.connector.close();
    await db.run(
      'INSERT INTO t VALUES (1, 900, 2)',
      'ALTER TABLE t DROP price, ADD price text, ALTER q TYPE bigint; DROP DOMAIN qty; ALTER TABLE t RENAME id TO k',
      "INSERT INTO t VALUES (2, 3, '800')",
    );
    const rows = await (await db.capture(['t'], first)).rows();
    expect(
      rows.map(({ schema, after }) => [schema.columns.map(({ name }) => name).join(), schema.key, after]),
    ).toEqual([
      ['id,price,q', [0], [1, 900, 2]],
      ['k,q,price', [0], [2, 3n, '800']],
    ]);
  });

  test('a change that alters old rows asks for a reread with no write after it, and no other does', async () => {
    const db = await createDatabase(
      server(),
      `${T} CREATE TYPE mood AS ENUM ('a'); ALTER TABLE t ADD m mood[], ADD v varchar(3)`,
    );
    const tail = await db.capture(['t']);
    const changes = {
      'ALTER TABLE t ADD plain int': false,
      'ALTER TABLE t ADD tier int NOT NULL DEFAULT 4': true,
      'ALTER TABLE t ALTER plain SET DEFAULT 1': false,
      'ALTER TABLE t ADD serial_number serial': true,
      'VACUUM FULL t': false,
      'ALTER TABLE t ALTER n TYPE int USING n * 2': true,
      'ALTER TABLE t ALTER v TYPE varchar(9)': false,
      'ALTER TABLE t ALTER n TYPE bigint': true,
      "ALTER TYPE mood ADD VALUE 'b'": false,
      "ALTER TYPE mood RENAME VALUE 'a' TO 'z'": true,
      'ALTER TABLE t DROP tier': false,
      'ALTER TABLE t DROP n, ADD n bigint': true,
      'CREATE INDEX ON t(n)': false,
      'ALTER TABLE t RENAME n TO units': true,
    };
    for (const [statement, rereads] of Object.entries(changes)) {
      await db.run(statement);
      expect([statement, (await tail.lines()).includes('reread t')]).toEqual([statement, rereads]);
    }
  });

  test('a reread follows every row from before the change, also across a restart', async () => {
    const db = await createDatabase(server(), T);
    const first = await db.capture(['t']);
    await first.connector.close();
    await db.run('TRUNCATE t', 'INSERT INTO t VALUES (2, 2)', 'ALTER TABLE t ALTER n TYPE int USING n * 2');
    const second = await db.capture(['t'], first);
    expect([await second.events(second.position), [...second.unsettled]]).toEqual([[], ['t']]);
    const third = await db.capture(['t'], second);
    expect(await third.lines()).toEqual(['truncate t', 't: none -> 2,2', 'reread t']);
    expect(await (await db.capture(['t'], third)).lines()).toEqual([]);
  });

  test("a new partition's rows, and rows that move, arrive under the table's name with no reread", async () => {
    const db = await createDatabase(server(), PARTITIONED);
    const tail = await db.capture(['t']);
    await db.run(T2, 'UPDATE t SET r = 2', 'INSERT INTO t2 VALUES (5, 2, 7)');
    expect(await tail.lines()).toEqual(['t: 1,1, -> none', 't: none -> 1,2,0', 't: none -> 5,2,7']);
    expect(await snapshot(tail, 't', 1)).toEqual([
      [1, 2, 0],
      [5, 2, 7],
    ]);
  });

  test('an old row is not called whole when its partition logs only the key', async () => {
    const db = await createDatabase(server(), `${PARTITIONED} ALTER TABLE t REPLICA IDENTITY FULL`);
    const tail = await db.capture(['t']);
    await db.run('DELETE FROM t');
    expect(await tail.rows()).toMatchObject([{ before: [1, 1, null], keyOnly: true }]);
  });

  test('rows that come or go with a partition ask for a reread', async () => {
    const db = await createDatabase(server(), PARTITIONED);
    const tail = await db.capture(['t']);
    for (const statement of [
      'ALTER TABLE t DETACH PARTITION t1',
      'ALTER TABLE t ATTACH PARTITION t1 FOR VALUES IN (1)',
      'ALTER TABLE t DETACH PARTITION t1; DELETE FROM t1; ALTER TABLE t ATTACH PARTITION t1 FOR VALUES IN (1)',
      'TRUNCATE t1',
      'CREATE TABLE t3(LIKE t); INSERT INTO t3 VALUES (3, 3); ALTER TABLE t ATTACH PARTITION t3 FOR VALUES IN (3)',
      `${T2}; INSERT INTO t VALUES (2, 2); DROP TABLE t2`,
      `BEGIN; ${T2}; COMMIT; INSERT INTO t VALUES (2, 2); TRUNCATE t2`,
      'DROP TABLE t3',
    ]) {
      await db.run(statement);
      expect([statement, (await tail.lines()).at(-1)]).toEqual([statement, 'reread t']);
    }
  });

  test.each(
    Object.entries({
      'swapped for a shadow':
        'CREATE TABLE s(LIKE t INCLUDING ALL); ALTER TABLE t RENAME TO old; ALTER TABLE s RENAME TO t',
      'dropped and recreated': 'DROP TABLE t; CREATE TABLE t(id int PRIMARY KEY, n int)',
      'taken out of the publication': 'ALTER PUBLICATION PUB DROP TABLE t; DELETE FROM t',
      'out of the publication for a moment':
        'ALTER PUBLICATION PUB DROP TABLE t; DELETE FROM t; ALTER PUBLICATION PUB ADD TABLE t',
      'published without its deletes': "ALTER PUBLICATION PUB SET (publish = 'insert'); DELETE FROM t",
    }),
  )('a table that is %s is published and read again', async (_, statements) => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    await db.run(statements.replaceAll(' PUB ', ` ${(await db.slot()).slot_name} `));
    expect([...(await tail.lines()), ...(await tail.lines())].at(-1)).toBe('reread t');
    await db.run('INSERT INTO t VALUES (7, 7); DELETE FROM t WHERE id = 7');
    expect(await tail.lines()).toEqual(['t: none -> 7,7', 't: 7, -> none']);
  });

  test('the rows of a table that was renamed and renamed back are not lost', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    await db.run('ALTER TABLE t RENAME TO u; INSERT INTO u VALUES (2, 2); ALTER TABLE u RENAME TO t');
    expect(await tail.lines()).toEqual(['t: none -> 2,2']);
  });

  test('a stored generated column arrives where the log can carry it, and is refused where it cannot', async () => {
    const db = await createDatabase(
      server(),
      `${T} ALTER TABLE t ADD twice int GENERATED ALWAYS AS (n * 2) STORED, REPLICA IDENTITY FULL`,
    );
    const tail = await db.capture(['t']);
    await db.run('UPDATE t SET n = 4');
    const carried = (await db.run('SHOW server_version_num'))[0].server_version_num >= 180_000;
    const row = carried ? [1, 4, 8] : [1, 4];
    expect(await tail.rows()).toMatchObject([{ after: row }]);
    expect(await snapshot(tail, 't')).toEqual([row]);
    const problems = await (await db.open([{ name: 't', text: ['twice'] }])).check();
    expect(problems.map(({ code }) => code)).toEqual(carried ? [] : ['postgres.generated-column']);

    await db.run('ALTER TABLE t ALTER twice DROP EXPRESSION');
    expect((await tail.lines()).includes('reread t')).toBe(!carried);
  });
});
