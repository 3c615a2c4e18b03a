import { expect } from 'vitest';
import { checkSource } from '#capture';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters } from './tables.js';

const SHARDS = 't_[0-9]+';

export function patternTests(adapter: SourceAdapter) {
  const tables = (...names: string[]) => names.flatMap((name) => counters(adapter, name, 5));

  test('every table that matches is captured, and the first commit has all their marks', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, tables('t_1', 't_2', 't_x'));
    const marks = await rig.start([SHARDS, 't_1']).caughtUp();
    expect(marks.map(({ table }) => table.name).sort()).toEqual(['t_1', 't_2']);
    expect([...(await rig.commits())[0].values()]).toMatchObject([{ loaded: false }, { loaded: false }]);
    await rig.expectEqual('t_1', 't_2');
    expect((await rig.kafka.topics()).has(rig.topicOf('t_x'))).toBe(false);
  });

  test.for(['running', 'stopped'])(
    'tables come, go and are renamed while the source is %s',
    async (state, { createRig }) => {
      const rig = await createRig(adapter, tables('t_1', 't_2', 'outside'));
      let source = rig.start([SHARDS]);
      await source.caughtUp();
      if (state === 'stopped') await source.stop();
      await rig.run('UPDATE t_1 SET n = 1', 'DROP TABLE t_1', ...tables('t_3', 't_4'), 'DROP TABLE t_4');
      await rig.run('ALTER TABLE t_2 RENAME TO t_5', 'ALTER TABLE outside RENAME TO t_6');
      await rig.run('UPDATE t_3 SET n = 3', 'DELETE FROM t_5 WHERE id = 1');
      if (state === 'stopped') source = rig.start([SHARDS]);
      const marks = await source.caughtUp();
      await rig.expectEqual('t_3', 't_5', 't_6');
      expect(await rig.history('t_1', 1)).toEqual(['r 1|0', 'u 1|1', 'd', 'tombstone']);
      expect(await rig.rows('t_2')).toEqual([]);
      expect(marks.filter(({ loaded }) => !loaded)).toEqual([]);
      expect(marks.map(({ table }) => table.name)).toEqual(expect.arrayContaining(['t_1', 't_2', 't_6']));
    },
  );

  test.for([SHARDS, 't_1'])(
    'a table of %s that is dropped in mid-snapshot ends empty and loaded',
    async (written, { createRig }) => {
      const rig = await createRig(adapter, counters(adapter, 't_1', 500), { [CHUNK_SIZE]: '10' });
      let reads = 0;
      const first = rig.start([written], { afterChunk: () => ++reads > 2 && new Promise(() => undefined) });
      await first.until(async () => reads > 2 && (await rig.rows('t_1')).length > 0);
      await first.stop();
      await rig.run('DROP TABLE t_1');
      expect(await rig.start([written]).caughtUp()).toMatchObject([{ loaded: true }]);
      expect(await rig.rows('t_1')).toEqual([]);
    },
  );

  test('a pattern that matches nothing is a problem only until the pipeline has run', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, []);
    const check = async (kafka?: typeof rig.kafka) =>
      (await checkSource(adapter.definition, rig.planOf([SHARDS]).sources[0], rig.context, kafka)).problems;
    expect(await check(rig.kafka)).toMatchObject([{ code: 'table.no-match' }]);
    expect(await rig.start([SHARDS]).ended).toMatchObject({ code: 'table.no-match' });
    await rig.run(...tables('t_1'));
    await rig.start([SHARDS]).caughtUp();
    await rig.run('DROP TABLE t_1');
    expect([await check(), await check(rig.kafka)]).toMatchObject([[{ code: 'table.no-match' }], []]);
  });

  test('a later table that does not fit its declaration stops the source by name', async ({ createRig }) => {
    const rig = await createRig(adapter, tables('t_1'));
    const schema = { columns: [{ name: 'n', type: { kind: 'INT' }, nullable: true }], key: [] };
    const source = rig.start([{ name: SHARDS, schema }]);
    await source.caughtUp();
    await rig.run('CREATE TABLE t_2 (id INT PRIMARY KEY)', 'INSERT INTO t_2 VALUES (1)');
    expect(await source.ended).toMatchObject({
      code: 'column.missing',
      message: expect.stringContaining('.t_2 has no'),
    });
  });
}
