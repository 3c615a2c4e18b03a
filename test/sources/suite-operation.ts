import { expect } from 'vitest';
import { capturedTables, checkSource } from '#capture';
import type { Kafka } from '#kafka';
import { sleep } from '#model';
import type { SourceAdapter } from './database.js';
import { test } from './rig.js';
import { counters, failCommits } from './tables.js';

/** Runs the task once with no group, like an instance that has not noticed the loss of its seat. */
const seatless: Kafka['runTasks'] = (group, context) =>
  group.run({ ...context, index: 0, ready: () => undefined, confirm: async () => undefined });

export function operationTests(adapter: SourceAdapter) {
  const reading = `source ${adapter.definition.kind}`;

  test('a second instance stands by, and takes over where the first stopped', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1));
    const first = rig.start(['t']);
    await first.caughtUp();
    const second = rig.start(['t']);
    await second.until(() => second.ready.size > 0);
    await rig.run('UPDATE t SET n = 1');
    await first.caughtUp();
    expect([first.ready.has(reading), second.ready.has(reading)]).toEqual([true, false]);
    expect(await first.stop()).toBeUndefined();
    await rig.run('UPDATE t SET n = 2');
    await second.caughtUp();
    expect(await rig.history('t', 1)).toEqual(['r 1|0', 'u 1|1', 'u 1|2']);
  });

  test('an instance that freezes before a commit is fenced by its successor', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't'));
    let thaw: (() => void) | undefined;
    const frozen = rig.start(['t'], {
      runTasks: seatless,
      async commit(commit, records) {
        if (records > 0) await new Promise<void>((resolve) => (thaw = resolve));
        await commit();
      },
    });
    await frozen.caughtUp();
    await rig.run('INSERT INTO t VALUES (1, 0)');
    await frozen.until(() => thaw);
    expect(await capturedTables(rig.kafka, rig.context.pipeline, rig.planOf(['t']).sources[0])).toMatchObject(
      [{ name: 't' }],
    );
    const successor = rig.start(['t']);
    await successor.caughtUp().finally(thaw);
    expect(await frozen.ended).toMatchObject({ severity: 'outage' });
    await rig.run('UPDATE t SET n = 1');
    await successor.caughtUp();
    expect(await rig.history('t', 1)).toEqual(['c 1|0', 'u 1|1']);
  });

  test('a lost connection to the database is an outage that loses nothing', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1));
    const source = rig.start(['t']);
    await source.caughtUp();
    await rig.database.cutConnections();
    await rig.run('UPDATE t SET n = 1');
    await source.until(() => source.outages.length > 0);
    await source.caughtUp();
    expect(await rig.history('t', 1)).toEqual(['r 1|0', 'u 1|1']);
  });

  test('an empty table is marked as loaded, and the position follows writes to other tables, slowly', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, [...counters(adapter, 't'), ...counters(adapter, 'other', 1)]);
    const source = rig.start(['t']);
    expect(await source.caughtUp()).toMatchObject([
      { topic: rig.topicOf('t'), ends: [0, 0, 0], loaded: true },
    ]);
    const started = Date.now();
    const before = (await rig.commits()).length;
    for (let step = 0; step < 50; step++) await rig.run('UPDATE other SET n = n + 1').then(() => sleep(10));
    await source.caughtUp();
    const commits = (await rig.commits()).length - before;
    expect(commits).toBeGreaterThan(0);
    expect(commits).toBeLessThanOrEqual(2 + (Date.now() - started) / 1000);
  });

  test('a change topic that was deleted stops the source', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 5));
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    await rig.kafka.deleteTopics([rig.topicOf('t')]);
    await first.until(async () => !(await rig.kafka.topics()).has(rig.topicOf('t')));
    expect(await rig.start(['t']).ended).toMatchObject({ code: 'capture.topic-lost' });
  });

  test('warnings are given by a check, and logged once however often the source reconnects', async ({
    createRig,
  }) => {
    const warning = { code: 'test.warning', message: 'Mind the gap.', remedy: '' };
    const definition = {
      ...adapter.definition,
      open: async (...args: Parameters<typeof adapter.definition.open>) =>
        Object.assign(await adapter.definition.open(...args), { warnings: async () => [warning] }),
    };
    const rig = await createRig({ ...adapter, definition }, counters(adapter, 't', 1));
    const found = await checkSource(definition, rig.planOf(['t']).sources[0], rig.context);
    expect(found).toEqual({ problems: [], warnings: [warning] });
    const source = rig.start(['t'], failCommits({ lost: [1], unanswered: [] }));
    await source.caughtUp();
    expect(source.outages).not.toEqual([]);
    expect(source.logged.filter((line) => line === warning.message)).toHaveLength(1);
  });

  test('a check names every problem at once, and a failed login without its password', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, [...counters(adapter, 't'), 'CREATE TABLE heap (x INT)']);
    const check = async (tables: string[], options = {}) =>
      (await checkSource(adapter.definition, rig.planOf(tables, options).sources[0], rig.context)).problems;
    expect(await check(['t'])).toEqual([]);
    const problems = await check(['t', 'absent', 'heap']);
    expect(problems.map(({ message, remedy }) => /absent|heap/.exec(message + remedy)?.[0]).sort()).toEqual([
      'absent',
      'heap',
    ]);
    const refused = await check(['t'], { password: 'not-the-password' });
    expect(refused).toHaveLength(1);
    expect(refused[0].message + refused[0].remedy).not.toContain('not-the-password');
    expect(await rig.start(['absent']).ended).toMatchObject({ severity: 'stop' });
  });
}
