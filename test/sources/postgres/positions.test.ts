import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sleep } from '#model';
import { createDatabase, onEachVersion } from './fixture.js';
import { startRelay } from './relay.js';
import { Tail } from './tail.js';

const T = 'CREATE TABLE t(id int PRIMARY KEY);';
const LOST = { code: 'capture.log-lost', severity: 'stop' };
const PATIENT = { timeout: 30_000 };

type Db = Awaited<ReturnType<typeof createDatabase>>;

/** How far the slot is past a position, in bytes. */
async function lead(db: Db, position: any) {
  const [row] = await db.run(
    `SELECT (confirmed_flush_lsn - '${position.lsn}')::int AS bytes FROM pg_replication_slots WHERE database = current_database()`,
  );
  return row.bytes;
}

onEachVersion((server) => {
  test('neither receipt, nor time, nor a failure acknowledges a row', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    const start = tail.position;
    await db.run('INSERT INTO t VALUES (1)');
    expect(await tail.lines()).toEqual(['t: none -> 1']);
    await sleep(1500);
    await db.run('INSERT INTO t VALUES (2); ALTER TABLE t REPLICA IDENTITY NOTHING');
    await expect(tail.lines()).rejects.toThrow();
    expect(await lead(db, start)).toBe(0);

    await db.run('ALTER TABLE t REPLICA IDENTITY DEFAULT');
    const again = await Tail.start(tail.connector, start, tail.memos);
    expect(await again.lines()).toEqual(['t: none -> 1', 't: none -> 2']);
  });

  test('an acknowledgement is exact, so a commit that directly follows it is not skipped', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    const [a, b] = [await db.session(), await db.session()];
    await a.query('BEGIN; INSERT INTO t VALUES (1)');
    await b.query('BEGIN; INSERT INTO t VALUES (2)');
    await a.query('COMMIT');
    expect(await tail.lines()).toEqual(['t: none -> 1']);
    await b.query('COMMIT');
    tail.acknowledge();
    await expect.poll(() => lead(db, tail.position), PATIENT).toBe(0);
    expect(await (await db.capture(['t'], tail)).lines()).toEqual(['t: none -> 2']);
  });

  test('an idle slot follows the writes of other databases', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    const noisy = await createDatabase(server(), 'CREATE TABLE noise AS SELECT generate_series(1, 20000)');
    const [end] = await noisy.run('SELECT pg_current_wal_flush_lsn() AS lsn');
    expect(await tail.lines()).toEqual([]);
    tail.acknowledge();
    await expect.poll(() => lead(db, end), PATIENT).toBeGreaterThanOrEqual(0);
  });

  test('a slot that was advanced, dropped or recreated is a stop, until the source starts over', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    await tail.connector.close();
    await expect.poll(async () => (await db.slot()).active, PATIENT).toBe(false);
    const { slot_name: slot } = await db.slot();
    await db.run('INSERT INTO t VALUES (9)');
    for (const statement of [
      `SELECT pg_replication_slot_advance('${slot}', pg_current_wal_lsn())`,
      `SELECT pg_drop_replication_slot('${slot}')`,
      `SELECT pg_create_logical_replication_slot('${slot}', 'pgoutput')`,
    ]) {
      await db.run(statement);
      const connector = await db.open(['t']);
      await expect(connector.prepare(tail.position)).rejects.toMatchObject(LOST);
      await expect(connector.readLog(tail.position, tail.memos).next()).rejects.toMatchObject(LOST);
    }
    const connector = await db.open(['t', 'dropped']);
    const fresh = await Tail.start(connector, await connector.startOver());
    await db.run('INSERT INTO t VALUES (10)');
    expect(await fresh.lines()).toEqual(['t: none -> 10']);
  });

  test('a slot that the server invalidated is a stop', async () => {
    const db = await createDatabase(server(), T);
    const connector = await db.open(['t']);
    const position = await connector.prepare(undefined);
    await db.run("ALTER SYSTEM SET max_slot_wal_keep_size = '1MB'", 'SELECT pg_reload_conf()');
    for (let id = 0; (await db.slot()).wal_status !== 'lost'; id++)
      await db.run(`INSERT INTO t VALUES (${id})`, 'SELECT pg_switch_wal()', 'CHECKPOINT');
    await db.run('ALTER SYSTEM RESET max_slot_wal_keep_size', 'SELECT pg_reload_conf()');
    await expect(connector.prepare(position)).rejects.toMatchObject({
      ...LOST,
      message: expect.stringContaining('invalidated'),
    });
  });

  test('a position of another cluster, of a lost future or of a later release is refused', async () => {
    const db = await createDatabase(server(), T);
    const connector = await db.open(['t']);
    const position = await connector.prepare(undefined);
    await expect(connector.prepare({ ...position, system: '1' })).rejects.toMatchObject(LOST);
    await expect(connector.prepare({ ...position, lsn: 'FF/0' })).rejects.toMatchObject(LOST);
    await expect(connector.prepare({ ...position, version: 2 })).rejects.toMatchObject({
      code: 'format.unknown-version',
    });
    expect(await connector.prepare(position)).toEqual(position);
    await db.run(`DROP PUBLICATION ${(await db.slot()).slot_name}`);
    await expect(connector.prepare(position)).rejects.toMatchObject(LOST);
  });

  test('a crash of the server is an outage, after which nothing is lost or repeated', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    await db.run('INSERT INTO t VALUES (1)');
    await tail.lines();
    tail.acknowledge();
    await expect.poll(() => lead(db, tail.position), PATIENT).toBe(0);
    await db.run('INSERT INTO t VALUES (2)');
    await server().kill();
    await expect(tail.lines()).rejects.toMatchObject({ severity: 'outage' });
    await server().restart();
    expect(await lead(db, tail.position)).toBeLessThan(0);
    expect(await (await db.capture(['t'], tail)).lines()).toEqual(['t: none -> 2']);
  });

  test('after a promotion the log goes on, unless the position is past the point where it forked', async () => {
    const db = await createDatabase(server(), T);
    const tail = await db.capture(['t']);
    await tail.connector.close();
    await db.run('INSERT INTO t VALUES (1)');
    writeFileSync(join(server().dataDir, 'standby.signal'), '');
    await server().restart();
    expect(await (await db.open(['t'])).check()).toMatchObject([{ code: 'postgres.standby' }]);
    await db.run('SELECT pg_promote()', 'INSERT INTO t VALUES (2)');

    const connector = await db.open(['t']);
    const { lsn } = await connector.head();
    await expect(connector.prepare({ ...tail.position, lsn })).rejects.toMatchObject(LOST);
    expect(await (await db.capture(['t'], tail)).lines()).toEqual(['t: none -> 1', 't: none -> 2']);
  });

  test('a frozen predecessor is made to give up the slot, even with its connection full', async () => {
    const db = await createDatabase(server(), 'CREATE TABLE t(id int PRIMARY KEY, body text)');
    const relay = await startRelay(server());
    const frozen = await db.capture(['t'], undefined, { port: relay.port, 'connect.timeout': '1h' });
    relay.freeze();
    await db.run("INSERT INTO t SELECT g, repeat('x', 100000) FROM generate_series(1, 200) g");
    const successor = await db.open(['t']);
    const tail = await Tail.start(successor, await successor.prepare(frozen.position), frozen.memos);
    expect(await tail.rows()).toHaveLength(200);
  });

  test('the live slot of another deployment is left alone', async () => {
    const db = await createDatabase(server(), T);
    const live = await db.capture(['t']);
    const other = await db.open(['t']);
    const refusal = { code: 'postgres.slot-in-use', severity: 'stop' };
    await Promise.all([
      expect(other.prepare(undefined)).rejects.toMatchObject(refusal),
      expect(other.remove()).rejects.toMatchObject(refusal),
      expect(Tail.start(other, { ...live.position, reader: 'other' })).rejects.toMatchObject(refusal),
    ]);
    await db.run('INSERT INTO t VALUES (1)');
    expect(await live.lines()).toEqual(['t: none -> 1']);
  });

  test('a dead route is noticed, and closing ends a call that waits', async () => {
    const db = await createDatabase(server(), T);
    const relay = await startRelay(server());
    const tail = await db.capture(['t'], undefined, { port: relay.port, 'connect.timeout': '1s' });
    const readOn = async (tail: Tail) => {
      for (;;) await tail.next();
    };
    relay.freeze();
    await expect(readOn(tail)).rejects.toMatchObject({ code: 'postgres.silent', severity: 'outage' });

    const next = await db.capture(['t'], tail);
    const waiting = expect(readOn(next)).rejects.toMatchObject({ severity: 'outage' });
    await next.connector.close();
    await waiting;
  });
});
