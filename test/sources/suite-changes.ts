import { expect } from 'vitest';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters, failCommits } from './tables.js';

export function changeTests(adapter: SourceAdapter) {
  test('a delete has a tombstone, and a change of key is a delete and a create that name each other', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 2));
    const source = rig.start(['t']);
    await source.caughtUp();
    await rig.run('DELETE FROM t WHERE id = 1', 'UPDATE t SET id = 3, n = 1 WHERE id = 2');
    await source.caughtUp();
    expect(await rig.history('t', 1)).toEqual(['r 1|0', 'd', 'tombstone']);
    expect(await rig.history('t', 2)).toEqual(['r 2|0', 'd', 'tombstone']);
    expect(await rig.history('t', 3)).toEqual(['c 3|1']);
    const events = await rig.events('t');
    const deleted = events.find(({ op, id }) => op === 'd' && id === '2')!;
    const created = events.find(({ op }) => op === 'c')!;
    expect(deleted.headers).toEqual([`__debezium.newkey=${created.bytes}`]);
    expect(created.headers).toEqual([`__debezium.oldkey=${deleted.bytes}`]);
  });

  test('a truncate deletes each published key once, even if it is cut short', async ({ createRig }) => {
    const setUp = [...adapter.createDocuments('t')];
    setUp.push(`INSERT INTO t SELECT seq, 0, REPEAT('x', 1500) FROM ${adapter.series(3000)}`);
    const rig = await createRig(adapter, setUp, { 'transaction.max-size': '200kb' });
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    await rig.run('DELETE FROM t WHERE id = 2', 'TRUNCATE TABLE t', "INSERT INTO t VALUES (1, 9, 'new')");
    const source = rig.start(['t'], failCommits({ lost: [4], unanswered: [2] }));
    await source.caughtUp();
    expect(source.outages.filter((cause) => cause.startsWith('test.cut'))).toHaveLength(2);
    expect(await rig.rows('t')).toEqual(['1|9|new']);
    const deletes = (await rig.events('t')).filter(({ op }) => op === 'd');
    expect(deletes).toHaveLength(3000);
    expect(deletes.find(({ id }) => id === '3')!.before).toEqual({ id: 3, n: 0, body: 'x'.repeat(1500) });
  });

  test("an added column's default reaches the old rows", async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1));
    const source = rig.start(['t']);
    await source.caughtUp();
    await rig.run('ALTER TABLE t ADD tier INT NOT NULL DEFAULT 4', 'INSERT INTO t VALUES (2, 1, 6)');
    await source.caughtUp();
    expect(await rig.rows('t')).toEqual(['1|0|4', '2|1|6']);
    expect((await rig.events('t')).filter(({ op }) => op === 'd')).toEqual([]);
  });

  test('a large value that an update leaves alone is carried over exactly', async ({ createRig }) => {
    const setUp = [...adapter.createDocuments('t'), "INSERT INTO t VALUES (5, 0, REPEAT('p', 20000))"];
    const rig = await createRig(adapter, setUp);
    const first = rig.start(['t']);
    await first.caughtUp();
    await rig.run('BEGIN', "INSERT INTO t VALUES (1, 0, REPEAT('q', 20000))", 'UPDATE t SET n = 1');
    await rig.run('UPDATE t SET id = 2 WHERE id = 1', 'COMMIT');
    await first.caughtUp();
    await first.stop();
    await rig.run('UPDATE t SET n = 2');
    await rig.start(['t']).caughtUp();
    const [p, q] = ['p'.repeat(20000), 'q'.repeat(20000)];
    expect(await rig.history('t', 1)).toEqual([`c 1|0|${q}`, `u 1|1|${q}`, 'd', 'tombstone']);
    expect(await rig.history('t', 2)).toEqual([`c 2|1|${q}`, `u 2|2|${q}`]);
    expect(await rig.history('t', 5)).toEqual([`r 5|0|${p}`, `u 5|1|${p}`, `u 5|2|${p}`]);
  });

  test('so is one of a row that the snapshot has not reached, even if its key moves behind the cursor', async ({
    createRig,
  }) => {
    const fill = `INSERT INTO t SELECT seq, 0, REPEAT(CONCAT(seq, '.'), 5000) FROM ${adapter.series(30)}`;
    const rig = await createRig(adapter, [...adapter.createDocuments('t'), fill], { [CHUNK_SIZE]: '10' });
    let reads = 0;
    const source = rig.start(['t'], {
      async afterChunk() {
        if (++reads !== 2) return;
        await rig.run('UPDATE t SET n = 1 WHERE id IN (15, 25)', 'UPDATE t SET id = 0 WHERE id = 28');
        await source.until(async () => (await rig.history('t', 28)).length > 0);
      },
    });
    await source.caughtUp();
    await rig.expectEqual('t');
    const written = (await rig.events('t')).filter(({ after }) => after !== undefined);
    expect(written).toHaveLength(30);
  });
}
