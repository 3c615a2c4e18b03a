import { expect } from 'vitest';
import { requestBackfill } from '#capture';
import { sleep } from '#model';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters, failCommits } from './tables.js';

export function backfillTests(adapter: SourceAdapter) {
  test('a backfill reads its tables once more while the log streams, whatever becomes of its commits', async ({
    createRig,
  }) => {
    const setUp = [
      ...counters(adapter, 't1', 200),
      ...counters(adapter, 't2', 1),
      ...counters(adapter, 'u', 1),
    ];
    const rig = await createRig(adapter, setUp, { [CHUNK_SIZE]: '10' });
    const first = rig.start(['t.', 'u']);
    await first.caughtUp();
    await first.stop();

    let reads = 0;
    const source = rig.start(['t.', 'u'], {
      ...failCommits({ lost: [3], unanswered: [2] }),
      async afterChunk() {
        if (++reads === 3) await rig.run('DELETE FROM t1 WHERE id = 199');
        await sleep(30);
      },
    });
    await source.caughtUp();
    const plan = rig.planOf(['t.', 'u']);
    const [planned] = plan.sources;
    const backfill = await requestBackfill({
      kafka: rig.kafka,
      plan,
      source: planned,
      tables: [planned.tables[0]],
    });
    const seen = new Set<string>();
    await source.until(async () => {
      const { done, snapshots } = await backfill.poll();
      for (const { table } of snapshots) seen.add(table.name);
      return done;
    });
    await backfill.close();
    expect(seen).toContain('t1');
    await rig.expectEqual('t1');
    await source.stop();
    await rig.start(['t.', 'u']).caughtUp();
    const histories = await Promise.all(['t1', 't2', 'u'].map((table) => rig.history(table, 1)));
    expect(histories).toEqual([['r 1|0', 'r 1|0'], ['r 1|0', 'r 1|0'], ['r 1|0']]);
  });

  test('a stopped source finds the request, and no goal is met before it is done', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1));
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    await rig.backfill(['t'], 't');
    await rig.start(['t']).caughtUp();
    expect(await rig.history('t', 1)).toEqual(['r 1|0', 'r 1|0']);
  });

  test('a bad place in the log is a stop that offers backfill, which then passes it', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 3));
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    const { statements, code } = adapter.spoilLog('t');
    await rig.run(...statements, 'DELETE FROM t WHERE id = 2');
    const remedy = expect.stringContaining('tailrace backfill');
    expect(await rig.start(['t']).ended).toMatchObject({ code, remedy });
    await rig.backfill(['t'], 't');
    await rig.start(['t']).caughtUp();
    await rig.expectEqual('t');
  });
}

/** These purge the server's log. */
export function lostLogTests(adapter: SourceAdapter) {
  test('is a stop until a backfill is requested, and then every table is put right', async ({
    createRig,
  }) => {
    const rig = await createRig(
      adapter,
      ['t', 'u1', 'u2'].flatMap((table) => counters(adapter, table, 5)),
    );
    const tables = ['t', 'u.'];
    const first = rig.start(tables);
    await rig.backfill(tables, 't');
    await first.caughtUp();
    await first.stop();
    await rig.run(
      'DELETE FROM t WHERE id = 1',
      'ALTER TABLE u1 ADD tier INT',
      'UPDATE u1 SET id = 9 WHERE id = 2',
    );
    await rig.run('DROP TABLE u2', ...counters(adapter, 'u3', 5));
    await rig.database.loseLog();

    const before = [await rig.position(), await rig.events('t')];
    for (let attempt = 0; attempt < 2; attempt++) {
      const remedy = expect.stringContaining('tailrace backfill');
      expect(await rig.start(tables).ended).toMatchObject({ code: 'capture.log-lost', remedy });
    }
    expect([await rig.position(), await rig.events('t')]).toEqual(before);

    await rig.backfill(tables, 't');
    const source = rig.start(tables, failCommits({ lost: [1], unanswered: [] }));
    await source.caughtUp();
    await rig.run('UPDATE u1 SET tier = 7 WHERE id = 1');
    await source.caughtUp();
    await rig.expectEqual('t', 'u1', 'u3');
    expect(await rig.rows('u2')).toEqual([]);
  });
}
