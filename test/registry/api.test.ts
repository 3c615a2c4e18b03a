import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connectRegistry } from '#events';
import { connectKafka } from '#kafka';
import { silentLogger } from '#model';
import { column, formatOf, ID, SAMPLES, SOURCE } from '../events/samples.js';
import { readWithConfluent, runPython } from '../support/python.js';
import { sharedServers } from '../support/servers.js';
import { call, startRegistry } from './registry-app.js';
import { recordSchema } from './schemas.js';

const prefix = `api${randomUUID().slice(0, 8)}`;
let brokers: string;
let app: Awaited<ReturnType<typeof startRegistry>>;

const ask = (route: string, body?: unknown) => call(app.url, route, body);
const refusal = (code: number) => [
  Number(String(code).slice(0, 3)),
  { error_code: code, message: expect.any(String) },
];

/** Two versions of a record, and a third that cannot read them. */
function history(name: string) {
  const a = { name: 'a', type: 'int' };
  const versions = [[a], [a, { name: 'b', type: 'int', default: 0 }], [{ ...a, type: 'string' }]];
  return versions.map((fields) => recordSchema(`${prefix}.${name}`, ...fields));
}

beforeAll(async () => {
  ({ brokers } = (await sharedServers('kafka')).kafka);
  app = await startRegistry(brokers);
});

afterAll(async () => {
  for (const subject of (await ask(`GET /subjects?deleted=true&subjectPrefix=${prefix}`))[1]) {
    for (const query of ['', '?permanent=true'])
      await ask(`DELETE /subjects/${encodeURIComponent(subject)}${query}`);
  }
  expect(await app.end('SIGTERM')).toBe(0);
});

test("Confluent's consumer decodes every type, and only what was committed", async () => {
  const topic = `${prefix}.mysql.9-db.items`;
  const kafka = await connectKafka({ brokers, clientId: prefix, log: silentLogger });
  const producer = await kafka.producer(topic);
  onTestFinished(async () => {
    await kafka.deleteTopics([topic]);
    await kafka.close();
  });
  await kafka.ensureTopics([{ name: topic, partitions: 2, kind: 'table' }]);
  const columns = SAMPLES.map(([each]) => each);
  const row = SAMPLES.map(([, value]) => value);
  const encoder = await connectRegistry(app.url).encoder(formatOf(columns, topic));
  const key = encoder.key([row[0]!]);
  const keyOnly = row.map((value, index) => (index ? null : value));
  const records = [
    { key, value: encoder.value({ op: 'r', before: null, after: row, source: SOURCE }) },
    { key, value: encoder.value({ op: 'd', before: keyOnly, after: null, source: SOURCE }) },
    { key, value: null, headers: [{ key: 'h', value: Buffer.from('1') }] },
  ];
  await producer.send([{ topic, partition: 1, records }]);
  await producer.commit();
  await producer.send([{ topic, partition: 1, records }]);
  await producer.close();

  const read = await readWithConfluent({ brokers, registryUrl: app.url, topics: [topic] });
  const id = '9007199254740993';
  expect(read).toMatchObject([
    { topic, partition: 1, offset: 0, key: { id }, value: { op: 'r', source: { snapshot: 'true', pos: 4 } } },
    { value: { op: 'd', before: { id, flag: null }, after: null, source: { ts_ns: '1700000000123000000' } } },
    { key: { id }, value: null, headers: { h: '1' } },
  ]);
  expect(read[0]!.value.after).toEqual(Object.fromEntries(SAMPLES.map(([{ name }, , seen]) => [name, seen])));
  const raw = await readWithConfluent({ brokers, topics: [topic] });
  expect(raw.map(({ value }) => value)).toEqual(
    records.map(({ value }) => value?.toString('base64') ?? null),
  );
  const [decoded] = await connectRegistry(app.url).decode(topic, records);
  expect(decoded!.after).toEqual({ columns, row });
});

test("Confluent's registry client works against the API", async () => {
  const [subject, schemas] = [`${prefix} a/b 数`, history('Python')];
  const answers = await runPython('use_registry.py', { url: app.url, subject, schemas });
  expect(answers).toEqual({
    ids: [expect.any(Number), expect.any(Number)],
    byId: schemas[0],
    listed: true,
    versions: [1, 2],
    latestId: answers.ids[1],
    firstId: answers.ids[0],
    lookedUp: 2,
    types: ['AVRO'],
    subjectsOfId: [subject],
    compatible: [true, false],
    refused: [409, 409],
    levelSet: { compatibility: 'FULL' },
    level: 'FULL',
    deletedVersion: 2,
    deletedSubject: [1],
    gone: [404, 40401],
  });
});

test('a schema has one id under any subject, however it is spelled', async () => {
  const [schema] = history('Same');
  const respelled = {
    fields: [{ type: { type: 'int' }, name: 'a' }],
    name: `${prefix}.Same`,
    type: 'record',
  };
  const [, { id }] = await ask(`POST /subjects/${prefix}-a/versions`, { schema });
  for (const subject of [`${prefix}-a`, `${prefix}-b`]) {
    const body = { schema: JSON.stringify(respelled, null, 2) };
    expect(await ask(`POST /subjects/${subject}/versions`, body)).toEqual([200, { id }]);
  }
  expect((await ask(`GET /schemas/ids/${id}/versions`))[1]).toEqual([
    { subject: `${prefix}-a`, version: 1 },
    { subject: `${prefix}-b`, version: 1 },
  ]);
  for (const path of [`/schemas/ids/${id}/schema`, `/subjects/${prefix}-a/versions/-1/schema`]) {
    const response = await fetch(app.url + path);
    expect(response.headers.get('content-type')).toContain('application/vnd.schemaregistry.v1+json');
    expect(await response.text()).toBe(schema);
  }
});

test('a soft deletion keeps the id readable, and must come before a permanent one', async () => {
  const path = `/subjects/${prefix}-deleted`;
  const [first, second] = history('Deleted');
  const [, { id }] = await ask(`POST ${path}/versions`, { schema: first });
  await ask(`POST ${path}/versions`, { schema: second });
  const steps = [
    [`DELETE ${path}/versions/2?permanent=true`, refusal(40407)],
    [`DELETE ${path}/versions/latest`, [200, 2]],
    [`DELETE ${path}/versions/2`, refusal(40406)],
    [`GET ${path}/versions/2`, refusal(40402)],
    [`GET ${path}/versions?deleted=true`, [200, [1, 2]]],
    [`DELETE ${path}/versions/2?permanent=true`, [200, 2]],
    [`DELETE ${path}?permanent=true`, refusal(40405)],
    [`DELETE ${path}`, [200, [1]]],
    [`DELETE ${path}`, refusal(40404)],
    [`GET /schemas/ids/${id}`, [200, { schema: first }]],
    [`DELETE ${path}?permanent=true`, [200, [1]]],
    [`GET /schemas/ids/${id}`, refusal(40403)],
  ] as const;
  for (const [route, answer] of steps) expect(await ask(route), route).toEqual(answer);
});

test.each([
  ['GET /associations/resources/x/y', undefined, 404],
  ['GET /schemas/ids/x', undefined, 40403],
  ['GET /subjects/%E0/versions', undefined, 400],
  ['GET /subjects/S/versions/0', undefined, 42202],
  ['GET /config/S', undefined, 40408],
  ['PUT /config/S', { compatibility: 'SIDEWAYS' }, 42203],
  ['POST /subjects/S/versions', undefined, 400],
  ['POST /subjects/S/versions', null, 42201],
  ['POST /subjects/S/versions', { schema: '{"type":"nothing"}' }, 42201],
  ['POST /subjects/S/versions', { schema: '"int"', schemaType: 'JSON' }, 42201],
  ['POST /subjects/S/versions', { schema: '"int"', references: [{ name: 'r' }] }, 42201],
  ['POST /subjects/S%0A/versions', { schema: '"int"' }, 42208],
])("%s with %j is refused with Confluent's code", async (route, body, code) => {
  expect(await ask(route.replace('/S', `/${prefix}-none`), body)).toEqual(refusal(code));
});

test('a body past the limit is refused', async () => {
  expect(await ask(`POST /subjects/${prefix}-big/versions`, { schema: ' '.repeat(9e6) })).toEqual(
    refusal(413),
  );
});

test('a table of 1,000 columns registers, and can change a type', async () => {
  const topic = `${prefix}.wide`;
  const type = { kind: 'DECIMAL', precision: 20, scale: 2 } as const;
  const wide = Array.from({ length: 998 }, (_, index) => column(`${'数'.repeat(60)}${index}`, type));
  const codec = connectRegistry(app.url);
  for (const kind of ['INT', 'STRING'])
    await codec.encoder(formatOf([ID, column('code', kind), ...wide], topic));
  expect(await ask(`GET /subjects/${topic}-value/versions`)).toEqual([200, [1, 2]]);
  expect(await ask(`GET /config/${topic}-value`)).toEqual([200, { compatibilityLevel: 'NONE' }]);
});
