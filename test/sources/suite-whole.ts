import { expect } from 'vitest';
import { checkSource } from '#capture';
import type { SourceAdapter } from './database.js';
import { test } from './rig.js';
import { counters } from './tables.js';

export function wholeTests(adapter: SourceAdapter) {
  test('a database may start empty, its new tables join, and excluded ones are never looked at', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, ['CREATE TABLE skip_keyless (n INT)']);
    const plan = rig.wholePlan({ without: ['skip_.*'] });
    const check = (source = plan.sources[0]) =>
      checkSource(adapter.definition, source, rig.context, rig.kafka);
    const { problems, warnings } = await check();
    expect(problems).toEqual([]);
    expect(warnings.filter(({ message }) => message.includes('skip_'))).toEqual([]);
    const [declared] = plan.sources[0].tables;
    const elsewhere = {
      ...plan.sources[0],
      tables: [{ ...declared, table: { namespace: 'nowhere', name: '.*' } }],
    };
    expect((await check(elsewhere)).problems).toMatchObject([
      { code: expect.stringMatching(/missing-(database|schema)$/) },
    ]);

    const source = rig.startPlan(plan);
    expect(await source.caughtUp()).toEqual([]);
    await rig.run(
      ...counters(adapter, 't', 2),
      ...counters(adapter, 'u'),
      ...counters(adapter, 'skip_too', 2),
    );
    await rig.run('DROP TABLE IF EXISTS never_was', ...adapter.spoilLog('skip_too').statements);
    await source.caughtUp();
    await rig.run(...adapter.spoilLog('skip_too').statements, 'UPDATE t SET n = 1');
    await source.caughtUp();
    expect(await rig.listed()).toEqual(['t', 'u']);
    await rig.expectEqualById('t', 'u');
    expect(source.troubles).toEqual([]);
    if (rig.database.published) expect(await rig.database.published()).toEqual(['t', 'u']);
    expect((await check(elsewhere)).problems).toEqual([]);
  });

  test('with create.table excluded, only the tables of the first start are captured', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, [
      ...counters(adapter, 't', 1),
      ...counters(adapter, 'held_back', 1),
    ]);
    const first = rig.startPlan(rig.wholePlan({ excluded: ['create.table'], without: ['held_back'] }));
    await first.caughtUp();
    await rig.run(...counters(adapter, 'while_running', 1));
    await first.caughtUp();
    await first.stop();
    await rig.run(...counters(adapter, 'while_stopped', 1), 'UPDATE while_running SET n = 1');
    await rig.startPlan(rig.wholePlan({ excluded: ['create.table'] })).caughtUp();
    expect(await rig.listed()).toEqual(['held_back', 't']);
  });

  test('the behavior says whether TRUNCATE and DROP delete rows, and a table that comes back is swept', async ({
    createRig,
  }) => {
    const cases = [
      [{ behavior: 'lenient' }, 0, 2],
      [{ behavior: 'evolve' }, 0, 0],
      [{ behavior: 'ignore' }, 2, 2],
      [{ behavior: 'try_evolve', excluded: ['truncate.table', 'drop.table'] }, 2, 2],
    ] as const;
    const rig = await createRig(
      adapter,
      cases.flatMap((_, at) => [...counters(adapter, `cut${at}`, 2), ...counters(adapter, `gone${at}`, 2)]),
    );
    for (const [at, [policy, afterTruncate, afterDrop]] of cases.entries()) {
      const source = rig.startPlan(rig.wholePlan({ ...policy, named: ['gone0'] }));
      await source.caughtUp();
      await rig.run(`TRUNCATE TABLE cut${at}`, `DROP TABLE gone${at}`);
      await source.caughtUp();
      const counts = [(await rig.rows(`cut${at}`)).length, (await rig.rows(`gone${at}`)).length];
      expect([policy, counts]).toEqual([policy, [afterTruncate, afterDrop]]);
      expect(source.logged.filter((line) => line.includes('stay downstream'))).toHaveLength(
        (afterTruncate + afterDrop) / 2,
      );
      if (at === 0) {
        await rig.run(...counters(adapter, 'gone0', 1));
        await source.caughtUp();
        await rig.expectEqualById('gone0');
      }
      await source.stop();
    }
  });

  test('under exception, a table that is truncated or dropped keeps its rows until a backfill', async ({
    createRig,
  }) => {
    const rig = await createRig(
      adapter,
      ['cut', 'gone', 'remade', 't'].flatMap((table) => counters(adapter, table, 2)),
    );
    const plan = rig.wholePlan({ behavior: 'exception' });
    const first = rig.startPlan(plan);
    await first.caughtUp();
    await rig.run(
      'TRUNCATE TABLE cut',
      'INSERT INTO cut VALUES (5, 5)',
      'DROP TABLE gone',
      'UPDATE t SET n = 1',
    );
    await first.caughtUp();
    await first.stop();
    await rig.run('DROP TABLE remade', ...counters(adapter, 'remade', 1));
    const second = rig.startPlan(plan);
    await rig.run('UPDATE t SET n = 2');
    await second.caughtUp();
    for (const table of ['cut', 'gone', 'remade']) {
      expect((await rig.listing(table)).trouble).toMatchObject({ code: 'capture.removal-refused' });
      expect(await rig.rows(table)).toEqual(['1|0', '2|0']);
      await rig.backfill(['.*'], table);
    }
    await second.caughtUp();
    await rig.expectEqualById('cut', 'remade', 't');
    expect([await rig.rows('gone'), (await rig.listing('gone')).trouble]).toEqual([[], undefined]);
  });
}
