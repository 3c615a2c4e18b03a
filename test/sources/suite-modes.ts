import { expect } from 'vitest';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters } from './tables.js';

const MODE = 'scan.startup.mode';
const inMode = (name: string, mode: string) => ({ name, options: { [MODE]: mode } });

export function modeTests(adapter: SourceAdapter) {
  test("'latest-offset' publishes only rows that change, until a backfill asks for the rest", async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, [...counters(adapter, 't', 5), ...counters(adapter, 'u', 5)]);
    const tables = [inMode('t', 'latest-offset'), 'u'];
    const source = rig.start(tables);
    await source.caughtUp();
    expect((await rig.commits())[0].get(rig.topicOf('t'))).toMatchObject({ loaded: true });
    await rig.run('UPDATE t SET n = 1 WHERE id = 2');
    await source.caughtUp();
    await rig.run('ALTER TABLE t ADD tier INT NOT NULL DEFAULT 4', 'INSERT INTO t VALUES (9, 9, 9)');
    await source.caughtUp();
    expect(await rig.rows('t')).toEqual(['2|1|4', '9|9|9']);
    await rig.backfill(tables, 't');
    await source.caughtUp();
    await rig.expectEqual('t', 'u');
  });

  test("'latest-offset' never publishes a row without its large value", async ({ createRig }) => {
    const setUp = [...adapter.createDocuments('t'), "INSERT INTO t VALUES (1, 0, REPEAT('p', 20000))"];
    const rig = await createRig(adapter, setUp, { [MODE]: 'latest-offset' });
    const source = rig.start(['t']);
    await source.caughtUp();
    await rig.run('UPDATE t SET n = 1');
    await source.caughtUp();
    expect((await rig.events('t')).map(({ after }) => after)).toEqual([`1|1|${'p'.repeat(20000)}`]);
  });

  test("'latest-offset' reads all of a table that appears later", async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't1', 5), { [MODE]: 'latest-offset' });
    const first = rig.start(['t.']);
    await first.caughtUp();
    await rig.run(...counters(adapter, 'draft', 5), 'ALTER TABLE draft RENAME TO t2');
    await first.caughtUp();
    await first.stop();
    await rig.run(...counters(adapter, 'sketch', 5), 'ALTER TABLE sketch RENAME TO t3');
    await rig.start(['t.']).caughtUp();
    await rig.expectEqual('t2', 't3');
    expect(await rig.rows('t1')).toEqual([]);
  });

  test("'snapshot' publishes one moment of a table and no later change, until the mode changes", async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 100), { [CHUNK_SIZE]: '10' });
    let reads = 0;
    const source = rig.start([inMode('t', 'snapshot')], {
      afterChunk: () => ++reads === 5 && rig.run('UPDATE t SET n = 1', 'DELETE FROM t WHERE id = 1'),
    });
    const marks = await source.caughtUp();
    await rig.expectEqual('t');
    await rig.run('UPDATE t SET n = 2', 'TRUNCATE TABLE t', 'INSERT INTO t VALUES (1, 3)');
    expect(await source.caughtUp()).toEqual(marks);
    await source.stop();
    await rig.start(['t']).caughtUp();
    await rig.expectEqual('t');
  });

  test('two declarations of one table must agree on the mode', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't'));
    expect(await rig.start(['t', inMode('t.*', 'latest-offset')]).ended).toMatchObject({
      severity: 'usage',
      message: expect.stringMatching(
        /'scan.startup.mode' is not the same in t\.\* as in t, and both read \w+\.t/,
      ),
    });
  });
}
