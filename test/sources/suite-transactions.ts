import { expect } from 'vitest';
import type { SourceAdapter } from './database.js';
import { test } from './rig.js';
import { counters, failCommits } from './tables.js';
import { replay, upTo } from './topics.js';

export function transactionTests(adapter: SourceAdapter) {
  test('each change is published once and in key order, whatever becomes of a commit', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 5));
    const source = rig.start(['t'], failCommits({ lost: [2, 6], unanswered: [4] }));
    await source.caughtUp();
    let steps = 0;
    await source.until(async () => {
      await rig.run(`UPDATE t SET n = ${++steps}`);
      return source.outages.filter((cause) => cause.startsWith('test.cut')).length === 3;
    });
    await rig.run('BEGIN', 'UPDATE t SET n = -1', 'ROLLBACK');
    await source.caughtUp();
    for (let id = 1; id <= 5; id++) {
      const updates = Array.from({ length: steps }, (_, step) => `u ${id}|${step + 1}`);
      expect(await rig.history('t', id)).toEqual([`r ${id}|0`, ...updates]);
    }
  });

  test('a commit holds whole transactions, and its marks cut all topics at one moment', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, [...counters(adapter, 't', 30), ...counters(adapter, 'u', 30)]);
    const sizes: number[] = [];
    const source = rig.start(['t', 'u'], { commit: (commit, records) => (sizes.push(records), commit()) });
    await source.caughtUp();
    sizes.length = 0;
    for (let step = 0; step < 100; step++)
      await rig.run('BEGIN', 'UPDATE t SET n = n + 1', 'UPDATE u SET n = n + 1', 'COMMIT');
    await source.caughtUp();
    expect(sizes.reduce((sum, size) => sum + size)).toBe(6000);
    expect(sizes.filter((size) => size % 60 !== 0)).toEqual([]);

    const [t, u] = [await rig.events('t'), await rig.events('u')];
    const cuts = (await rig.commits()).filter((marks) => [...marks.values()].every(({ loaded }) => loaded));
    const states = cuts.map((marks) => {
      const rows = replay(upTo(t, marks.get(rig.topicOf('t'))!));
      expect(replay(upTo(u, marks.get(rig.topicOf('u'))!))).toEqual(rows);
      return [...new Set(rows.map((row) => row.split('|')[1]))].join();
    });
    expect(states.filter((state) => state.includes(','))).toEqual([]);
    expect(states.at(-1)).toBe('100');
  });

  test('a large transaction survives failures in its middle, and no mark falls inside it', async ({
    createRig,
  }) => {
    const setUp = [...counters(adapter, 't'), ...counters(adapter, 'u')];
    const rig = await createRig(adapter, setUp, { 'transaction.max-size': '60kb' });
    const source = rig.start(['t', 'u'], failCommits({ lost: [3], unanswered: [2, 6] }));
    await source.caughtUp();
    const fill = `INSERT INTO t SELECT seq, 0 FROM ${adapter.series(6000)}`;
    await rig.run('BEGIN', 'INSERT INTO u VALUES (1, 1)', fill, 'COMMIT');
    await source.caughtUp();
    expect(source.outages.filter((cause) => cause.startsWith('test.cut'))).toHaveLength(3);

    const [t, u] = [await rig.events('t'), await rig.events('u')];
    expect([t.length, u.length]).toEqual([6000, 1]);
    await rig.expectEqual('t');
    const covered = (await rig.commits()).map((marks) =>
      [upTo(t, marks.get(rig.topicOf('t'))!).length, upTo(u, marks.get(rig.topicOf('u'))!).length].join(),
    );
    expect([...new Set(covered)]).toEqual(['0,0', '6000,1']);
  });

  test('a row too large for Kafka stops the source by name, after the transactions before it, until a backfill', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, adapter.createDocuments('t'));
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    await rig.run(
      "INSERT INTO t VALUES (1, 0, REPEAT('x', 2000000))",
      "INSERT INTO t VALUES (2, 0, REPEAT('y', 16777200))",
      "INSERT INTO t VALUES (3, 0, 'z')",
    );
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(await rig.start(['t']).ended).toMatchObject({
        code: 'capture.record-too-large',
        message: expect.stringMatching(/\.t \(id = 2\) takes 1677\d+ bytes.*max\.message\.bytes/),
      });
      expect((await rig.events('t')).map(({ after }) => after!.length)).toEqual([2_000_004]);
    }
    await rig.run("UPDATE t SET body = 'y' WHERE id = 2");
    await rig.backfill(['t'], 't');
    await rig.start(['t']).caughtUp();
    await rig.expectEqual('t');
  });
}
