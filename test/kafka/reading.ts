import { createHook } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually } from '../support/wait.js';
import { batch, commit, range, readAll, type Rig, unique } from './rig.js';

export function readingSuite(rig: () => Rig) {
  test('aborted transactions that overlap on a partition stay hidden', async () => {
    const { kafka } = rig();
    const topic = await rig().topic();
    const [a, b] = await Promise.all([kafka.producer(unique('a')), kafka.producer(unique('b'))]);
    await a.send([batch(topic, ['a1', 'a2'])]);
    await commit(kafka, [batch(topic, ['kept1'])]);
    await b.send([batch(topic, ['b1'])]);
    await b.close();
    await sleep(500);
    await a.send([batch(topic, ['a3'])]);
    await a.close();
    await commit(kafka, [batch(topic, ['kept2'])]);
    expect(await readAll(kafka, topic)).toEqual(['kept1', 'kept2']);
    expect(await readAll(kafka, topic, 0, 1)).toEqual(['kept1', 'kept2']);
  });

  test('a key of four zero bytes is not taken for an abort marker', async () => {
    const { kafka } = rig();
    const topic = await rig().topic();
    const zeros = (value) => ({
      topic,
      partition: 0,
      records: [{ key: Buffer.alloc(4), value: Buffer.from(value) }],
    });
    const producer = await kafka.producer(unique('zeros'));
    await producer.send([zeros('aborted1')]);
    await producer.send([batch(topic, ['aborted2'])]);
    await producer.close();
    await commit(kafka, [zeros('kept')]);
    expect(await readAll(kafka, topic)).toEqual(['kept']);
  });

  test('a range of only aborted records and markers moves the position on', async () => {
    const { kafka } = rig();
    const topic = await rig().topic();
    const producer = await kafka.producer(unique('aborts'));
    await producer.send([batch(topic, ['x', 'y'])]);
    await producer.close();
    const reader = kafka.reader();
    await eventually(async () => {
      expect(await reader.fetch([{ topic, partition: 0, offset: 0 }])).toMatchObject([
        { records: [], next: 3, end: 3 },
      ]);
    }, 10_000);
    await reader.close();
  });

  test('reading to the end waits for committed records that lie behind an open transaction', async () => {
    const { kafka } = rig();
    const topic = await rig().topic();
    const open = await kafka.producer(unique('open'));
    await open.send([batch(topic, ['aborted'])]);
    await commit(kafka, [batch(topic, ['behind'])]);
    const reading = readAll(kafka, topic);
    await sleep(1500);
    await open.close();
    expect(await reading).toEqual(['behind']);
  });

  test('an offset outside the partition is a stop that names the gap', async () => {
    const { kafka } = rig();
    const topic = await rig().topic();
    await commit(kafka, [batch(topic, ['a', 'b', 'c'])]);
    await kafka.trim([{ topic, partition: 0, offset: 2 }]);
    const gap = { code: 'kafka.offset-out-of-range', severity: 'stop' };
    await expect(readAll(kafka, topic, 0, 1)).rejects.toMatchObject({
      ...gap,
      message: expect.stringMatching(/offset 1, .* from 2 to .* deleted unread/),
    });
    await expect(readAll(kafka, topic, 0, 99)).rejects.toMatchObject({
      ...gap,
      message: expect.stringMatching(/re-created/),
    });
    expect(await readAll(kafka, topic)).toEqual(['c']);
  });

  test.each(['gzip', 'snappy', 'lz4', 'zstd'])(
    'a topic that the broker compresses with %s is read',
    async (codec) => {
      const topic = await rig().topic(1, { 'compression.type': codec });
      const values = range(5000).map((index) => `value ${index} ${'x'.repeat(index % 90)}`);
      await commit(rig().kafka, [batch(topic, values)]);
      expect(await readAll(rig().kafka, topic)).toEqual(values);
    },
  );

  test('a fetch gives what one broker has while the others still wait, and misses nothing later', async () => {
    const { kafka } = rig();
    const topic = await rig().topic(3);
    const reader = kafka.reader();
    const from = range(3).map((partition) => ({ topic, partition, offset: 0 }));
    for (const partition of [1, 0, 2, 1]) {
      await commit(kafka, [batch(topic, [`for ${partition}`], partition)]);
      const batches = await reader.fetch(from, 600_000);
      expect(batches.flatMap(({ records }) => records.map(({ value }) => String(value)))).toEqual([
        `for ${partition}`,
      ]);
      from[partition].offset = batches[0].next;
    }
    await reader.close();
  });

  test('idle connections set no timers', async () => {
    await commit(rig().kafka, [batch(await rig().topic(), ['a'])]);
    await rig().admin.disconnect();
    await rig().kafka.topics();
    let timers = 0;
    const hook = createHook({ init: (_, type) => void (type === 'Timeout' && timers++) }).enable();
    await sleep(500);
    hook.disable();
    await rig().admin.connect();
    expect(timers).toBeLessThan(10);
  });
}

/** Gives the test to run later, since the broker's cleaner looks for work only every 15 seconds. */
export async function startCompaction(rig: Rig) {
  const topic = await rig.topic(1, {
    'cleanup.policy': 'compact',
    'segment.ms': '1',
    'min.cleanable.dirty.ratio': '0',
    'delete.retention.ms': '0',
  });
  const write = async (key, value) => {
    await commit(rig.kafka, [
      { topic, partition: 0, records: [{ key: Buffer.from(key), value: Buffer.from(value) }] },
    ]);
    await sleep(20);
  };
  for (const version of range(4)) await write('key', `version ${version}`);
  await write('other', 'last');
  return () => eventually(async () => expect(await readAll(rig.kafka, topic)).toEqual(['version 3', 'last']));
}
