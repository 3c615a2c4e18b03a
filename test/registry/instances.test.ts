import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createCodec } from '#events';
import { connectKafka, type Kafka } from '#kafka';
import { outage, silentLogger } from '#model';
import { Registry, registryStore } from '#registry';
import { column, formatOf, ID } from '../events/samples.js';
import { sharedServers } from '../support/servers.js';
import { recordSchema } from './schemas.js';

let kafka: Kafka;
const topics: string[] = [];

beforeAll(async () => {
  const { brokers } = (await sharedServers('kafka')).kafka;
  kafka = await connectKafka({ brokers, clientId: 'registry-test', log: silentLogger });
});

afterAll(async () => {
  await kafka.deleteTopics(topics);
  await kafka.close();
});

/** Makes instances over a topic of their own. */
function cluster() {
  const topic = `_schemas-${randomUUID()}`;
  topics.push(topic);
  function instance(over = kafka) {
    const registry = new Registry(over, topic);
    onTestFinished(() => registry.close());
    return registry;
  }
  return { topic, instance };
}

/** A cluster on which `meddle` runs in place of its producers' first `send` or `commit`. */
function meddled(
  call: 'send' | 'commit',
  meddle: (proceed: () => Promise<unknown>) => Promise<unknown>,
): Kafka {
  let done = false;
  async function producer(id: string) {
    const real = await kafka.producer(id);
    const original = real[call].bind(real) as (argument) => Promise<any>;
    real[call] = (argument) =>
      done ? original(argument) : ((done = true), meddle(() => original(argument)));
    return real;
  }
  return {
    producer,
    reader: kafka.reader.bind(kafka),
    ensureTopics: kafka.ensureTopics.bind(kafka),
  } as Kafka;
}

const body = (name: string) => ({ schema: recordSchema(name) });

test('concurrent registrations through three instances never share an id, and a restart keeps them', async () => {
  const { instance } = cluster();
  const instances = [instance(), instance(), instance()];
  await instances[0]!.setLevel(null, 'NONE');
  const names = Array.from({ length: 24 }, (_, index) => `R${index}`);
  const ids = await Promise.all(names.map((name, index) => instances[index % 3]!.register('s', body(name))));
  expect(ids.toSorted((a, b) => a - b)).toEqual(names.map((_, index) => index + 1));
  for (const registry of [...instances, instance()]) {
    expect(await Promise.all(ids.map((id) => registry.schema(id)))).toEqual(
      names.map((name) => recordSchema(name)),
    );
    expect(await registry.versions('s', false)).toHaveLength(names.length);
    expect(await registry.level(null)).toMatchObject({ level: 'NONE' });
  }
});

test('registrations that share a transaction each get their own id or refusal', async () => {
  const registry = cluster().instance();
  await registry.register('taken', { schema: '"int"' });
  const answers = await Promise.allSettled([
    registry.register('a', body('A')),
    registry.register('taken', { schema: '"string"' }),
    registry.register('b', body('B')),
    registry.register('twin', body('A')),
  ]);
  expect(answers.map((answer) => (answer.status === 'fulfilled' ? answer.value : 'refused'))).toEqual([
    2,
    'refused',
    3,
    2,
  ]);
  expect(await registry.schema(3)).toBe(recordSchema('B'));
});

test('a writer that is overtaken after choosing its id chooses again', async () => {
  const { instance } = cluster();
  const slow = instance(
    meddled('send', (proceed) => instance().register('fast', body('Fast')).then(proceed)),
  );
  expect(await slow.register('slow', body('Slow'))).toBe(2);
  expect(await instance().schema(1)).toBe(recordSchema('Fast'));
});

test('a commit whose answer is lost registers once', async () => {
  const lost = () => Promise.reject(outage('kafka.no-reply', 'Lost.', 'None.'));
  const registry = cluster().instance(meddled('commit', (proceed) => proceed().then(lost)));
  expect(await registry.register('s', body('A'))).toBe(1);
  expect(await registry.versions('s', false)).toEqual([1]);
});

test("a dead writer's open transaction is aborted, not waited for", async () => {
  const { topic, instance } = cluster();
  const registry = instance();
  await registry.register('s', body('A'));
  const dead = await kafka.producer(topic);
  onTestFinished(() => dead.close());
  await dead.send([
    { topic, partition: 0, records: [{ key: Buffer.from('k'), value: Buffer.from('half') }] },
  ]);
  expect(await registry.register('t', body('B'))).toBe(2);
});

test('an id is not given to another schema after a permanent deletion and a restart', async () => {
  const { instance } = cluster();
  const first = instance();
  await first.register('s', body('A'));
  await first.deleteSubject('s', false);
  await first.deleteSubject('s', true);
  const second = instance();
  await expect(second.schema(1)).rejects.toMatchObject({ errorCode: 40403 });
  expect([await second.register('s', body('B')), await second.register('t', body('A'))]).toEqual([2, 1]);
});

test("ordinary DDL passes BACKWARD, a new type lifts the factory's check, and a chosen level stops it", async () => {
  const registry = cluster().instance();
  const codec = createCodec(registryStore(registry));
  const alter = (topic, ...columns) => codec.encoder(formatOf([ID, ...columns], topic));
  await alter('t', column('old', 'STRING', false));
  await alter('t', column('old', 'STRING', false), column('code', 'INT', false));
  await alter('t', column('code', 'INT', true));
  await alter('t', column('code', 'BIGINT', false));
  expect(await registry.level('t-value')).toEqual({ level: 'BACKWARD', own: false });
  await alter('t', column('code', 'STRING'));
  expect(await registry.versions('t-value', false)).toHaveLength(5);
  expect(await registry.versions('t-key', false)).toEqual([1]);

  for (const [topic, subject, level] of [
    ['u', 'u-value', 'BACKWARD'],
    ['v', null, 'FULL'],
  ] as const) {
    await registry.setLevel(subject, level);
    await alter(topic, column('code', 'INT'));
    await expect(alter(topic, column('code', 'STRING'))).rejects.toMatchObject({
      code: 'registry.incompatible-schema',
      remedy: expect.stringContaining(`/config/${topic}-value`),
    });
  }
});
