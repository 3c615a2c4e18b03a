import { expect } from 'vitest';
import { sleep } from '#model';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters, failCommits } from './tables.js';

export function snapshotTests(adapter: SourceAdapter) {
  test('rows and log meet with no gap under inserts, updates, deletes and key changes', async ({
    createRig,
  }) => {
    const setUp = [...counters(adapter, 't', 1500), ...counters(adapter, 'u', 700)];
    const rig = await createRig(adapter, setUp, { [CHUNK_SIZE]: '40' });
    let writing = true;
    const writers = ['t', 'u'].map(async (table) => {
      const query = await rig.database.connect();
      for (let step = 1; writing; step++) {
        const id = (step * 7919) % 1500;
        const statements = [
          `UPDATE ${table} SET n = ${step} WHERE id BETWEEN ${id} AND ${id + 20}`,
          `DELETE FROM ${table} WHERE id = ${id}`,
          `INSERT INTO ${table} VALUES (${2000 + step}, ${step})`,
          `UPDATE ${table} SET id = ${-step} WHERE id = ${id}`,
        ];
        await query(statements[step % 4]);
        await sleep(2);
      }
    });
    const source = rig.start(['t', 'u']);
    await source.caughtUp().finally(() => (writing = false));
    await Promise.all(writers);
    await source.caughtUp();
    await rig.expectEqual('t');
    await rig.expectEqual('u');
    const events = await rig.events('t');
    expect(new Set(events.map(({ op }) => op))).toEqual(new Set(['r', 'c', 'u', 'd', 'tombstone']));
    const firsts = new Map(events.toReversed().map((event) => [event.id, event]));
    expect(events.filter((event) => event.op === 'r' && firsts.get(event.id) !== event)).toEqual([]);
  });

  test("writes between a chunk's read and its publication win over it", async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1000), { [CHUNK_SIZE]: '100' });
    let written = false;
    const source = rig.start(['t'], {
      async afterChunk() {
        if (written) return;
        written = true;
        await rig.run(
          'UPDATE t SET n = 5 WHERE id = 2',
          'DELETE FROM t WHERE id = 3',
          'INSERT INTO t VALUES (0, 0)',
          'UPDATE t SET id = -1 WHERE id = 999',
        );
        await source.until(async () => (await rig.history('t', -1)).length > 0);
      },
    });
    await source.caughtUp();
    await rig.expectEqual('t');
    expect(await rig.history('t', 2)).toEqual(['u 2|5']);
    expect(await rig.history('t', 3)).toEqual(['d', 'tombstone']);
  });

  test('text keys that the server orders its own way all arrive', async ({ createRig }) => {
    const keys = ['1f', 'apple', 'Berry', 'cocoa', 'éclair', 'Yam', '_z'].map((key) => `('${key}', 0)`);
    const setUp = ['CREATE TABLE t (k VARCHAR(36) PRIMARY KEY, n INT)', `INSERT INTO t VALUES ${keys}`];
    const rig = await createRig(adapter, setUp, { [CHUNK_SIZE]: '2' });
    const source = rig.start(['t'], {
      afterChunk: () => rig.run("UPDATE t SET n = n + 1 WHERE k LIKE '%a%'"),
    });
    await source.caughtUp();
    await source.caughtUp();
    await rig.expectEqual('t');
  });

  test('each row is published once, whatever becomes of the commits of its chunks', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 2000), { [CHUNK_SIZE]: '20' });
    let commits = 0;
    const { commit } = failCommits({ lost: [3], unanswered: [2, 5] });
    const source = rig.start(['t'], {
      commit: (...args) => ((commits += Math.sign(args[1])), commit!(...args)),
      afterChunk: () => sleep(commits < 5 ? 100 : 0),
    });
    await source.caughtUp();
    expect(source.outages.filter((cause) => cause.startsWith('test.cut'))).toHaveLength(3);
    expect(await rig.events('t')).toHaveLength(2000);
    await rig.expectEqual('t');
  });

  test.for<[string, string[]]>([
    ['a truncate', ['TRUNCATE TABLE t', 'INSERT INTO t VALUES (7, 9)']],
    ['an added column', ['ALTER TABLE t ADD tier INT NOT NULL DEFAULT 4', 'INSERT INTO t VALUES (0, 9, 6)']],
  ])(
    "%s between a chunk's read and its publication is not undone by it",
    async ([, statements], { createRig }) => {
      const rig = await createRig(adapter, counters(adapter, 't', 100), { [CHUNK_SIZE]: '10' });
      let reads = 0;
      const source = rig.start(['t'], {
        async afterChunk() {
          if (++reads !== 3) return;
          await rig.run(...statements);
          await source.until(async () => (await rig.events('t')).some(({ op }) => op === 'c'));
        },
      });
      await source.caughtUp();
      await source.caughtUp();
      await rig.expectEqual('t');
    },
  );

  test('an added table is read alone, and one that comes back is read again', async ({ createRig }) => {
    const rig = await createRig(adapter, [...counters(adapter, 't', 20), ...counters(adapter, 'u', 20)]);
    const runWith = async (...tables: string[]) => {
      const source = rig.start(tables);
      const marks = await source.caughtUp();
      await source.stop();
      return marks;
    };
    await runWith('t');
    await rig.run('UPDATE t SET n = 1 WHERE id = 1', 'UPDATE u SET n = 1 WHERE id = 1');
    expect(await runWith('t', 'u', 'u')).toMatchObject([{ loaded: true }, { loaded: true }]);
    await rig.expectEqual('u');

    await rig.run('UPDATE u SET n = 2 WHERE id = 2', 'DELETE FROM u WHERE id = 3');
    await runWith('t');
    expect((await rig.commits()).at(-1)!.get(rig.topicOf('u'))!.loaded).toBe(false);
    await runWith('t', 'u');
    await rig.expectEqual('u');
    expect(await rig.events('t')).toHaveLength(21);
  });
}
