import { expect } from 'vitest';
import { positionsTopic } from '#model';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters } from './tables.js';

export function columnTests(adapter: SourceAdapter) {
  const create = (table: string) => [
    `CREATE TABLE ${table} (id INT PRIMARY KEY, a INT, b INT)`,
    `INSERT INTO ${table} VALUES (1, 10, 20)`,
  ];

  test('an id follows its column, and each change is listed with no row after it', async ({ createRig }) => {
    const rig = await createRig(adapter, [...create('t'), ...counters(adapter, 'empty_one')]);
    const plan = { ...rig.planOf(['t', 'empty_one']), partitions: 1 };
    const source = rig.startPlan(plan);
    await source.caughtUp();
    expect(await rig.listing('empty_one')).toMatchObject({
      complete: true,
      schema: { key: [0], revision: 1 },
    });
    const steps: [string[], string][] = [
      [['ALTER TABLE t ADD c INT'], 'id=1 a=2 b=3 c=4'],
      [adapter.swapColumns('t', 'a', 'b'), 'id=1 b=2 a=3 c=4'],
      [[adapter.changeColumn('t', 'a', 'd', 'INT')], 'id=1 b=2 d=3 c=4'],
      [[adapter.changeColumn('t', 'b', 'b', 'BIGINT')], 'id=1 b=2 d=3 c=4'],
      [['ALTER TABLE t DROP c, ADD c INT DEFAULT 7'], 'id=1 b=2 d=3 c=5'],
      [['ALTER TABLE t DROP c'], 'id=1 b=2 d=3'],
      [['DROP TABLE t', 'CREATE TABLE t (d INT, id INT PRIMARY KEY, c INT)'], 'd=3 id=1 c=6'],
    ];
    for (const [index, [statements, ids]] of steps.entries()) {
      await rig.run(...statements);
      await source.caughtUp();
      expect([statements, await rig.ids('t')]).toEqual([statements, ids]);
      expect((await rig.listing('t')).schema!.revision).toBe(index + 2);
      await rig.expectEqualById('t');
    }
    await source.stop();
    const written = await rig.listings();
    await rig.run('INSERT INTO t VALUES (1, 2, 3)');
    await rig.startPlan(plan).caughtUp();
    expect(await rig.listings()).toEqual(written);
    await rig.expectEqualById('t');
  });

  test('a copy that goes by id ends equal to its table, whatever DDL a lagging source finds', async ({
    createRig,
  }) => {
    const changes: Record<string, (table: string) => string[]> = {
      renamed: (table) => [adapter.changeColumn(table, 'a', 'c', 'INT')],
      swapped: (table) => adapter.swapColumns(table, 'a', 'b'),
      replaced: (table) => [`ALTER TABLE ${table} DROP b`, `ALTER TABLE ${table} ADD b INT`],
      disguised: (table) => [
        `ALTER TABLE ${table} DROP b, ADD c INT`,
        adapter.changeColumn(table, 'c', 'b', 'INT'),
        `INSERT INTO ${table} VALUES (4, 14, 24)`,
        adapter.changeColumn(table, 'b', 'c', 'INT'),
      ],
      shadowed: (table) => [
        `CREATE TABLE _${table}_gho (id INT PRIMARY KEY, b INT, a INT)`,
        `INSERT INTO _${table}_gho SELECT id, b, a FROM ${table}`,
        ...adapter.swap(table, `_${table}_gho`, `_${table}_del`),
      ],
    };
    const tables = Object.keys(changes);
    const rig = await createRig(adapter, tables.flatMap(create));
    const plan = rig.wholePlan({ without: ['_.*'] });
    const first = rig.startPlan(plan);
    await first.caughtUp();
    await first.stop();
    for (const table of tables)
      await rig.run(
        `INSERT INTO ${table} VALUES (2, 12, 22)`,
        ...changes[table](table),
        `INSERT INTO ${table} VALUES (3, 13, 23)`,
      );
    await rig.startPlan(plan).caughtUp();

    await rig.expectEqualById(...tables);
    expect(await rig.ids('renamed')).toBe('id=1 c=2 b=3');
    expect(await rig.ids('swapped')).toBe('id=1 b=2 a=3');
    expect(await rig.ids('shadowed')).toBe('id=1 b=3 a=2');
    expect((await rig.events('swapped')).find(({ id }) => id === '3')!.byId!.get(2)).toBe(13);
    expect((await rig.events('replaced')).filter(({ id, byId }) => id === '3' && byId?.has(3))).toEqual([]);
    for (const table of tables) {
      const revisions = (await rig.events(table))
        .filter(({ after }) => after)
        .map(({ revision }) => revision);
      expect(revisions).toEqual(revisions.toSorted((one, other) => one - other));
    }
  });

  test('a chunk from before DDL never takes the revision back', async ({ createRig }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 6), { [CHUNK_SIZE]: '3' });
    let altered: Promise<unknown> | undefined;
    const alter = async () => {
      await source.until(() => rig.listing('t'));
      await rig.run('ALTER TABLE t ADD c INT');
      await source.until(async () => (await rig.ids('t')).includes('c='));
    };
    const source = rig.startPlan(rig.wholePlan(), { afterChunk: () => (altered ??= alter()) });
    await source.caughtUp();
    expect((await rig.listings()).map(({ schema }) => schema!.columns.length)).toEqual([2, 3]);
    await rig.expectEqualById('t');
  });

  test('state from before listings still opens, and its tables are listed without being read again', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, create('t'));
    const plan = { ...rig.planOf(['t']), partitions: 1 };
    const first = rig.startPlan(plan);
    await first.caughtUp();
    await first.stop();
    const topic = positionsTopic(plan.name, plan.sources[0].name);
    const later = ['numbering', 'unsettled', 'abandoned', 'retry', 'lineage', 'attributes'];
    const strip = (json: string): string =>
      JSON.stringify(JSON.parse(json), (name, value) =>
        later.includes(name) ? undefined : name === 'text' ? strip(value) : value,
      );
    const records = (await rig.stored())
      .filter(({ key, value }) => value && !/^(listing\/|scope$)/.test(String(key)))
      .map(({ key, value }) => ({ key, value: Buffer.from(strip(String(value))) }));
    await rig.kafka.deleteTopics([topic]);
    await rig.kafka.ensureTopics([{ name: topic, partitions: 1, kind: 'store' }]);
    const producer = await rig.kafka.producer(topic);
    await producer.send([{ topic, partition: 0, records }]);
    await producer.commit().finally(() => producer.close());

    const second = rig.startPlan(plan);
    await second.until(() => rig.listing('t'));
    expect(await rig.history('t', 1)).toEqual(['r 1|10|20']);
    await rig.run(...adapter.swapColumns('t', 'a', 'b'));
    await second.caughtUp();
    expect(await rig.ids('t')).toBe('id=1 b=2 a=3');
    expect(await rig.history('t', 1)).toEqual(['r 1|10|20', 'r 1|10|20']);
  });
}
