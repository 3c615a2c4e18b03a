import { expect, test } from 'vitest';
import { deliveredOffsets } from '#delivery';
import type { Kafka } from '#kafka';
import { sleep } from '#model';
import { deliveryRig, PATIENCE, useKafka } from './delivery-rig.js';
import { DOWN, memorySink, REFUSED } from './memory-sink.js';
import { column, listedPlan, PAIRS, syncPlan } from './tables.js';

const kafka = useKafka();
const many = (count: number) => Array.from({ length: count }, (_, n) => listedPlan(`t${n}`));
const rigOf = (memory: ReturnType<typeof memorySink>, partitions = 1) =>
  deliveryRig(kafka(), memory.definition, [], partitions, syncPlan('memory'));

test('tables join while it runs, an empty one is made, and a new schema follows the rows before it', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory, 2);
  const [full, empty, broken] = many(3);
  await rig.start().ready();
  memory.fault = (call) => call === 'flush' && sleep(300);
  await rig.list([full!]);
  await rig.list([empty!], { complete: false });
  await rig.list([broken!], { schema: undefined, trouble: { code: 'no-key', message: '', remedy: '' } });
  expect(await rig.arrived()).toEqual({ 'shop.t2': 'no-key' });
  expect(memory.tableOf(empty!)).toMatchObject({
    durable: [{ schema: PAIRS, keyColumns: [PAIRS.columns[0]], changes: [] }],
    feeds: [{ complete: false }],
  });
  expect(memory.tableOf(broken!).calls).toEqual([]);

  const stored = memory.tableOf(full!);
  const schema = { columns: [...PAIRS.columns, column('more', 'STRING')], key: [0], revision: 1 };
  memory.fault = (call) => call === 'write' && sleep(300);
  await rig.publish([[1, 1]], full);
  await rig.publish(
    [2, 3, 4].map((id) => [id, id]),
    full,
  );
  await rig.list([{ ...full!, schema }]);
  await rig.arrived();
  expect(stored.rows).toEqual({ 1: 1, 2: 2, 3: 3, 4: 4 });
  expect(stored.durable.at(-1)).toMatchObject({ schema, changes: [] });
  expect(stored.count('resume')).toBe(1);
});

test('a widened key ends with its rows under the new type, without a batch for each', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory);
  const narrow = listedPlan('t');
  const schema = { columns: [column('id', 'BIGINT'), column('n', 'INT')], key: [0], revision: 1 };
  const wide = { ...narrow, schema };
  await rig.list([wide]);
  await rig.publishAll([
    [narrow, [1, 2, 3].map((id) => [id, 0])],
    ...[1, 2, 1, 3].flatMap((id, n) => [
      [narrow, [{ tombstone: [id, 0] }]] as const,
      [wide, [[BigInt(id), n]]] as const,
    ]),
    [narrow, [{ tombstone: [2, 0] }]],
    [wide, [[4n, 4]]],
  ]);
  rig.start();
  await rig.arrived();
  const { rows, durable } = memory.tableOf(narrow);
  expect(rows).toEqual({ 1: 2, 3: 3, 4: 4 });
  expect(durable.map(({ changes }) => changes.length)).toEqual([3, 3, 1, 1, 0]);
});

test('many tables share one group and a few producers and readers, among instances, and idle after a restart', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory);
  const tables = many(40);
  await rig.list(tables);
  await rig.publishAll(tables.map((table, n) => [table, [[1, n]]]));
  let opened = 0;
  const counted = (name: 'producer' | 'reader') => ({
    value: (given: any) => (opened++, (kafka()[name] as any)(given)),
  });
  const counting: Kafka = Object.create(kafka(), {
    producer: counted('producer'),
    reader: counted('reader'),
  });
  memory.fault = () => sleep(5);
  const first = rig.start(counting);
  await rig.arrived();
  expect(opened).toBeLessThanOrEqual(20);
  expect(memory.busiest).toBeLessThanOrEqual(8);
  expect((await kafka().groups(`_${rig.plan.name}.`)).size).toBe(1);

  await rig.start().ready();
  const moved = tables.filter((table) => memory.tableOf(table).count('resume') > 1);
  expect(moved.length).toBeGreaterThan(0);
  expect(moved.length).toBeLessThan(tables.length);
  expect(moved.map((table) => memory.tableOf(table).count('write'))).toEqual(moved.map(() => 2));
  await first.stop();
  await rig.publishAll(tables.map((table, n) => [table, [[2, n]]]));
  await rig.arrived();
  for (const [n, table] of tables.entries()) {
    expect(memory.tableOf(table).changes).toMatchObject([{ row: [1, n] }, { row: [2, n] }]);
  }
});

test('a slow table, a stopped one, a bug, a lost topic and many outages hold up no other table', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory);
  const tables = many(48);
  const [slow, stopped, buggy, lost] = tables;
  const down = tables.slice(4, 36);
  const fine = tables.slice(36);
  await rig.list(tables);
  await rig.publishAll(tables.map((table) => [table, [[1, 1]]]));
  const instance = rig.start();
  await rig.arrived();
  const before = await rig.delivered(stopped);

  const mended = new AbortController();
  memory.fault = (call, name, signal) => {
    if (call !== 'write' || mended.signal.aborted) return;
    if (name === slow!.name) return sleep(60_000, AbortSignal.any([mended.signal, signal]));
    if (name === stopped!.name) throw REFUSED;
    if (name === buggy!.name) throw new RangeError('Too far.');
    if (down.some((table) => table.name === name)) throw DOWN;
  };
  await rig.publishAll(tables.map((table) => [table, [[2, 2]]]));
  await expect.poll(() => instance.outages().length, PATIENCE).toBe(down.length);
  await rig.publishAll(tables.map((table) => [table, [[3, 3]]]));
  for (const table of [lost!, ...fine]) await rig.caughtUp(table);
  await rig.publish([[4, 4]], lost);
  await rig.caughtUp(lost);
  expect(memory.tableOf(slow!).rows).toEqual({ 1: 1 });
  expect(Object.fromEntries(instance.setAside)).toEqual({
    'table shop.t1': 'test.refused',
    'table shop.t2': 'bug',
  });

  mended.abort();
  expect(await rig.arrived()).toEqual({ 'shop.t1': 'test.refused', 'shop.t2': 'bug' });
  expect(await rig.delivered(stopped)).toEqual(before);
  expect(instance.outages()).toEqual([]);
  await instance.stop();

  await kafka().deleteTopics([lost!.topic]);
  await rig.start().ready();
  expect(await rig.arrived()).toEqual({ 'shop.t3': 'kafka.offset-out-of-range' });
  for (const table of tables.filter((each) => each !== lost)) {
    expect(memory.tableOf(table).changes.map(({ key }) => key)).toEqual([[1], [2], [3]]);
  }
});

test('a stopped table is tried again now and then, and its trouble stands until it has got further', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory);
  const table = listedPlan('t');
  await rig.list([table]);
  await rig.publish([[1, 1]], table);
  memory.fault = (call) => (call === 'flush' ? Promise.reject(REFUSED) : sleep(50));
  const instance = rig.start(kafka(), { pace: { retryMillis: 50 } });
  await rig.arrived();
  while (memory.tableOf(table).count('resume') < 4) {
    expect((await deliveredOffsets(kafka(), rig.plan, table))[0]).toMatchObject({
      offset: 0,
      trouble: { code: REFUSED.code, message: REFUSED.message, remedy: REFUSED.remedy },
    });
    await sleep(10);
  }
  memory.fault = () => undefined;
  await expect.poll(rig.arrived, PATIENCE).toEqual({});
  expect([memory.tableOf(table).rows, instance.setAside.size]).toEqual([{ 1: 1 }, 0]);
});

test('records that cannot be fetched stop only their table, not those in the same request', async () => {
  const memory = memorySink();
  const rig = await rigOf(memory);
  const tables = many(20);
  await rig.list(tables);
  await rig.publishAll(tables.map((table) => [table, [[1, 1]]]));
  const damaged = tables.slice(0, 10);
  const reader: Kafka['reader'] = (signal) => {
    const real = kafka().reader(signal);
    return {
      readToEnd: (from) => real.readToEnd(from),
      close: () => real.close(),
      fetch: (from, ...limits) =>
        from.some(({ topic }) => damaged.some((table) => table.topic === topic))
          ? Promise.reject(REFUSED)
          : real.fetch(from, ...limits),
    };
  };
  rig.start(Object.create(kafka(), { reader: { value: reader } }));
  expect(Object.keys(await rig.arrived()).sort()).toEqual(damaged.map(({ name }) => name));
  for (const table of tables.slice(10)) expect(memory.tableOf(table).rows).toEqual({ 1: 1 });
});
