import { expect } from 'vitest';
import { sleep } from '#model';
import { StateWatch } from '../../libs/capture/src/state-watch.js';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters } from './tables.js';

export function chunkTests(adapter: SourceAdapter) {
  test("one table's chunks are read side by side, by no more than the source's readers", async ({
    createRig,
  }) => {
    const options = { [CHUNK_SIZE]: '20', 'scan.snapshot.readers': '3' };
    const rig = await createRig(adapter, counters(adapter, 't', 600), options);
    let [reading, most] = [0, 0];
    const source = rig.start(['t'], {
      async afterChunk() {
        most = Math.max(most, ++reading);
        await source.until(() => most >= 3);
        await sleep(20);
        reading--;
      },
    });
    await source.caughtUp();
    expect(most).toBe(3);
    expect(await rig.events('t')).toHaveLength(600);
    await rig.expectEqual('t');
  });

  test('a chunk that hangs holds up no other, and a restart reads only its range', async ({ createRig }) => {
    const setUp = [...counters(adapter, 't', 400), adapter.analyze('t')];
    const rig = await createRig(adapter, setUp, { [CHUNK_SIZE]: '10' });
    const first = rig.start(['t'], {
      afterChunk: ({ after }) => after === null && new Promise(() => undefined),
    });
    await first.until(async () => (await rig.marks()).length > 0 && (await rig.events('t')).length === 360);
    await first.stop();

    const watch = new StateWatch(rig.kafka, rig.context.pipeline, rig.planOf(['t']).sources[0]);
    await watch.catchUp().finally(() => watch.close());
    const stored = { table: { name: 't' }, rows: 360, estimatedRows: 400, percent: 90 };
    expect(watch.snapshots()).toMatchObject([{ ...stored, secondsLeft: expect.any(Number) }]);

    let rows = 0;
    const second = rig.start(['t'], { afterChunk: (_, chunk) => (rows += chunk.rows.length) });
    await second.caughtUp();
    expect(rows).toBe(40);
    expect(second.logged).toContainEqual(
      expect.stringMatching(/\.t: 400 of about 400 rows \(100%\), \d+ rows\/s/),
    );
    await rig.expectEqual('t');
  });

  test('sparse and skewed keys take as many chunks as their rows need', async ({ createRig }) => {
    const setUp = [
      'CREATE TABLE a (id BIGINT PRIMARY KEY)',
      'INSERT INTO a VALUES (-9223372036854775808), (1), (9007199254740993), (9223372036854775807)',
      'CREATE TABLE b (shop INT, id INT, PRIMARY KEY (shop, id))',
      `INSERT INTO b SELECT 1, seq FROM ${adapter.series(2000)}`,
    ];
    const rig = await createRig(adapter, setUp, { [CHUNK_SIZE]: '100' });
    const sizes: number[] = [];
    await rig.start(['a', 'b'], { afterChunk: (_, { rows }) => sizes.push(rows.length) }).caughtUp();
    expect(Math.max(...sizes)).toBe(100);
    expect(sizes.length).toBeLessThan(30);
    expect(await rig.rows('a')).toEqual([
      '-9223372036854775808',
      '1',
      '9007199254740993',
      '9223372036854775807',
    ]);
    await rig.expectEqual('b');
  });

  test('a rate limit holds back the snapshot and never the log', async ({ createRig }) => {
    const options = { 'scan.snapshot.max-rows-per-second': '10' };
    const rig = await createRig(adapter, counters(adapter, 't', 5000), options);
    const started = Date.now();
    const source = rig.start(['t']);
    await source.until(() => source.logged.some((line) => /^Reading .*\.t: \d+ /.test(line)));
    await rig.run(`INSERT INTO t SELECT -seq, 0 FROM ${adapter.series(1000)}`);
    const count = async (op: string) => (await rig.events('t')).filter((event) => event.op === op).length;
    await source.until(async () => (await count('c')) === 1000);
    expect(await count('r')).toBeLessThanOrEqual(10 + (10 * (Date.now() - started)) / 1000);
  });
}
