import { expect } from 'vitest';
import type { SourceAdapter } from './database.js';
import { CHUNK_SIZE, test } from './rig.js';
import { counters } from './tables.js';
import { replay, upTo } from './topics.js';

export function schemaTests(adapter: SourceAdapter) {
  test('a table and its columns may have any name', async ({ createRig }) => {
    const names = ['9-items', 'a.b', `it's "a" \`(b`, '数量 %_'];
    const columns = ['id', 'a-b', 'a_b', 'a b', '数量', '单价', '__proto__', `"\`'`];
    const definitions = columns.map((column) => `${adapter.quote(column)} INT`);
    const insert = (id: number) =>
      names.map((name) => `INSERT INTO ${adapter.quote(name)} VALUES (${id},2,3,4,5,6,7,8)`);
    const create = names.map(
      (name) => `CREATE TABLE ${adapter.quote(name)} (${definitions}, PRIMARY KEY (id))`,
    );
    const rig = await createRig(adapter, [...create, ...insert(1)]);
    const source = rig.start(names);
    await source.caughtUp();
    await rig.run(...insert(2));
    await source.caughtUp();
    for (const name of names) expect(await rig.rows(name)).toEqual(['1|2|3|4|5|6|7|8', '2|2|3|4|5|6|7|8']);
    expect((await rig.events('9-items')).map((event) => event.columns)).toEqual([columns, columns]);
  });

  test('a lagging source reads old rows with the columns of their time', async ({ createRig }) => {
    const rig = await createRig(adapter, ['CREATE TABLE t (id INT PRIMARY KEY, price INT, qty INT)']);
    const first = rig.start(['t']);
    await first.caughtUp();
    await first.stop();
    await rig.run(
      'INSERT INTO t VALUES (1, 900, 2)',
      'ALTER TABLE t DROP price',
      'INSERT INTO t VALUES (2, 3)',
    );
    await rig.run(adapter.changeColumn('t', 'qty', 'units', 'INT'), 'INSERT INTO t VALUES (3, 4)');
    await rig.start(['t']).caughtUp();
    const created = (await rig.events('t')).filter(({ op }) => op === 'c');
    expect(created.map(({ after, columns }) => `${after} ${columns}`).sort()).toEqual([
      '1|900|2 id,price,qty',
      '2|3 id,qty',
      '3|4 id,units',
    ]);
  });

  test('a shadow table that is swapped in carries on, and dropping the old one removes nothing', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 5));
    const first = rig.start(['t']);
    await first.caughtUp();
    await rig.run('CREATE TABLE _t_gho (id INT PRIMARY KEY, tag INT, n INT)');
    await rig.run('INSERT INTO _t_gho (id, n) SELECT id, n FROM t', ...adapter.swap('t', '_t_gho', '_t_del'));
    await rig.run('DROP TABLE _t_del', 'INSERT INTO t VALUES (50, 8, 9)');
    await first.caughtUp();
    await first.stop();
    await rig.run('INSERT INTO t VALUES (51, 8, 9)');
    await rig.start(['t']).caughtUp();
    await rig.expectEqual('t');
    expect((await rig.events('t')).filter(({ op }) => op === 'd')).toEqual([]);
  });

  test.for([
    ['is widened', adapter.changeColumn('t', 'id', 'id', 'BIGINT'), 'id'],
    ['is renamed', adapter.changeColumn('t', 'id', 'code', 'INT'), 'code'],
    ['becomes text', adapter.changeColumn('t', 'id', 'id', 'VARCHAR(9)'), 'id'],
    ['gains a column', adapter.changeKey('t', 'n, id'), 'id'],
  ])(
    'a key that %s leaves no old key alive, and no mark shows the rows gone',
    async ([, change, id], { createRig }) => {
      const rig = await createRig(adapter, counters(adapter, 't', 50), { [CHUNK_SIZE]: '5' });
      const source = rig.start(['t']);
      await source.caughtUp();
      await rig.run(change, `UPDATE t SET n = 1 WHERE ${id} = '1'`, `DELETE FROM t WHERE ${id} = '2'`);
      await source.caughtUp();
      await rig.run(`DELETE FROM t WHERE ${id} = '3'`);
      await source.caughtUp();
      await rig.expectEqual('t');
      const events = await rig.events('t');
      const marks = (await rig.commits())
        .map((commit) => commit.get(rig.topicOf('t'))!)
        .filter(({ loaded }) => loaded);
      for (const mark of marks) expect([48, 49, 50]).toContain(replay(upTo(events, mark)).length);
    },
  );

  test('a key that would change partition under a query that copies it key for key stops the source', async ({
    createRig,
  }) => {
    const rig = await createRig(adapter, counters(adapter, 't', 1));
    const plan = rig.planOf(['t']);
    const schema = { columns: [{ name: 'id', type: { kind: 'STRING' }, nullable: false }], key: [0] };
    const table = Object.assign(plan.sources[0].tables[0], { schema });
    const copy = { sink: { schema }, root: { kind: 'scan', table, metadata: [], columns: schema.columns } };
    const source = rig.startPlan({ ...plan, queries: [copy as any] });
    await source.caughtUp();
    await rig.run(adapter.changeColumn('t', 'id', 'id', 'VARCHAR(9)'), 'UPDATE t SET n = 1');
    expect(await source.ended).toMatchObject({ code: 'capture.key-changed' });
    expect((await rig.events('t')).map(({ op }) => op)).toEqual(['r']);
  });
}
