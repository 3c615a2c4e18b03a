import { expect, test } from 'vitest';
import type { Positions, SinkChange, SinkDefinition } from '#delivery';
import type { Kafka } from '#kafka';
import { outage, sleep } from '#model';
import { deliveryRig, PATIENCE, useKafka } from './delivery-rig.js';
import { column, PAIRS, sinkPlan } from './tables.js';

const kafka = useKafka();

/** A sink in the manner of a lake: one writer, which buffers, and stores its positions with its rows. */
function bufferingSink() {
  const store = {
    durable: [] as SinkChange[],
    positions: undefined as Positions | undefined,
    failing: new Set<string>(),
    flushes: true,
  };
  const down = outage('test.down', 'The store is down.', 'Wait.');
  const definition: SinkDefinition = {
    role: 'sink',
    kind: 'buffering',
    names: [],
    options: {},
    writers: 'per-table',
    target: () => 'memory',
    async open({ name }) {
      const buffer: SinkChange[] = [];
      return {
        commitMillis: 50,
        check: async () => {},
        prepare: async () => ({ id: 'memory', positions: store.positions }),
        async write(changes) {
          if (store.failing.has(name)) throw down;
          buffer.push(...changes);
          return { superseded: [] };
        },
        async flush(positions) {
          if (!store.flushes) throw down;
          store.durable.push(...buffer.splice(0));
          store.positions = positions;
        },
        close: async () => undefined,
      };
    },
  };
  return { store, definition, table: (schema = PAIRS) => sinkPlan('buffering', {}, schema) };
}

test('repeated changes of a key in a batch are written once', async () => {
  const { store, definition, table } = bufferingSink();
  const rig = await deliveryRig(kafka(), definition, [table()], 1);
  await rig.publish([[1, 1], [2, 1], [1, 2], { remove: [2, 1] }, [1, 3]]);
  rig.start();
  await rig.caughtUp();
  expect(store.durable).toMatchObject([
    { key: [1], row: [1, 3] },
    { key: [2], row: null },
  ]);
});

test('offsets wait for the flush, and a store that keeps its positions is resumed from them', async () => {
  const { store, definition, table } = bufferingSink();
  const rig = await deliveryRig(kafka(), definition, [table()]);
  store.flushes = false;
  await rig.publish([
    [1, 1],
    [2, 1],
    [3, 1],
    [4, 1],
  ]);
  const first = rig.start();
  await expect.poll(() => first.outages().length, PATIENCE).toBe(1);
  expect(await rig.delivered()).toEqual([0, 0]);
  store.flushes = true;
  await rig.caughtUp();
  await first.stop();

  await rig.forgetOffsets();
  rig.start();
  await rig.caughtUp();
  expect(store.durable).toHaveLength(4);
});

test('the offset passes markers and aborted records, and then an idle sink commits nothing', async () => {
  const { store, definition, table } = bufferingSink();
  const rig = await deliveryRig(kafka(), definition, [table()]);
  let commits = 0;
  const producer: Kafka['producer'] = async (id) => {
    const real = await kafka().producer(id);
    return {
      send: real.send,
      close: () => real.close(),
      commit: (consumed) => (commits++, real.commit(consumed)),
    };
  };
  await rig.start(Object.create(kafka(), { producer: { value: producer } })).ready();
  await sleep(500);
  expect(commits).toBe(0);

  await rig.publishAborted([[1, 1]]);
  await rig.caughtUp();
  expect(store.durable).toEqual([]);
  const before = commits;
  await sleep(1000);
  expect(commits).toBe(before);
});

test("one table's outage does not hold up another, and sinks of other kinds are left alone", async () => {
  const { store, definition, table } = bufferingSink();
  const [stuck, fine, foreign] = [table(), table(), sinkPlan('other', {})];
  const rig = await deliveryRig(kafka(), definition, [stuck, fine, foreign], 1);
  store.failing.add(stuck.name);
  const instance = rig.start();
  await instance.ready();
  for (const sink of [stuck, foreign]) await rig.publish([[1, 1]], sink);
  await expect.poll(() => instance.outages().length, PATIENCE).toBe(1);
  await rig.publish([[2, 2]], fine);
  await rig.caughtUp(fine);
  expect(store.durable).toMatchObject([{ row: [2, 2] }]);
});

test.each([
  ['columns', { columns: [column('id', 'INT'), column('m', 'INT')], key: [0] }],
  ['key', { ...PAIRS, key: [1] }],
])('records with other %s than declared stop every table, with the offset unmoved', async (_, schema) => {
  const { store, definition, table } = bufferingSink();
  const sink = table();
  const rig = await deliveryRig(kafka(), definition, [sink, table()], 1);
  await rig.publish([[1, 1]], { ...sink, schema });
  expect(await rig.start().ended).toMatchObject({ code: 'delivery.schema-changed' });
  expect([store.durable, await rig.delivered()]).toEqual([[], [0]]);
});

test('a frozen row is found behind more conflicts than are tracked at once', async () => {
  const count = 90_000;
  const { definition, table } = bufferingSink();
  // The store holds each key's second change already, and something later still for the last key.
  const isOlder = ({ row }: SinkChange) => row![1] === 0 || row![0] === count - 1;
  const open: SinkDefinition['open'] = async (...given) => ({
    ...(await definition.open(...given)),
    write: async (changes) => ({ superseded: changes.filter(isOlder) }),
  });
  const rig = await deliveryRig(kafka(), { ...definition, open }, [table()], 1);
  await rig.publish(Array.from({ length: count }, (_, id) => [id, 0]));
  await rig.publish(Array.from({ length: count - 1 }, (_, id) => [id, 1]));
  expect(await rig.start().ended).toMatchObject({
    code: 'delivery.frozen-row',
    message: expect.stringContaining(`(id = ${count - 1})`),
  });
  expect((await rig.delivered())[0]).toBeLessThan(count);
});
