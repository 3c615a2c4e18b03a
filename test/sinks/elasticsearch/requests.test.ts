import { inspect } from 'node:util';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { sharedServers } from '../../support/servers.js';
import { never, startFaultProxy } from '../fault-proxy.js';
import { PAIRS } from '../tables.js';
import { ACCEPTED, openIndex, preparedIndex } from './open-index.js';
import { searchApi } from './search-index.js';

const { url } = (await sharedServers('elasticsearch')).elasticsearch;
let proxy: Awaited<ReturnType<typeof startFaultProxy>>;
beforeEach(async () => void (proxy = await startFaultProxy(url)));
afterEach(() => proxy.close());

const open = (options = {}) => openIndex(url, PAIRS, { hosts: proxy.url, ...options });
const ready = (options = {}) => preparedIndex(url, PAIRS, { hosts: proxy.url, ...options });
const rows = (count: number) => Array.from({ length: count }, (_, id) => [id, id]);
const bulks = () => proxy.seen.filter(({ path }) => path.includes('/_bulk')).map(({ body }) => body);

async function closedAddress() {
  const gone = await startFaultProxy(url);
  await gone.close();
  return gone.url;
}

test('a bulk keeps to the limits on actions and bytes', async () => {
  await (await ready({ 'sink.bulk-flush.max-actions': '4' })).put(rows(10));
  expect(bulks().map((body) => body.match(/"_id"/g)?.length)).toEqual([4, 4, 2]);
  proxy.seen.length = 0;
  const sink = await ready({ 'sink.bulk-flush.max-size': '1kb' });
  await sink.put(rows(100));
  expect(Math.max(...bulks().map((body) => body.length))).toBeLessThanOrEqual(1024);
  expect(await sink.ids()).toHaveLength(100);
});

test('a bulk that is too large is split, and a single document that is too large stops with its key', async () => {
  const sink = await ready();
  proxy.fault = (request) => (request.body.length > 500 ? { status: 413, body: '' } : request.forward());
  expect(await sink.put(rows(50))).toEqual(ACCEPTED);
  expect(await sink.ids()).toHaveLength(50);
  proxy.fault = () => ({ status: 413, body: '' });
  await expect(sink.put(rows(3))).rejects.toMatchObject({
    severity: 'stop',
    message: expect.stringContaining('(id = 0)'),
  });
});

test('an outage part-way defers exactly what was not acknowledged', async () => {
  const sink = await ready({ 'sink.bulk-flush.max-actions': '2' });
  proxy.fault = (request) => (bulks().length > 1 ? { status: 429, body: '{}' } : request.forward());
  expect((await sink.put(rows(5))).deferred?.changes.map(({ key }) => key)).toEqual([[2], [3], [4]]);
});

test.each(['', '<html>', '{}', '{"errors":false,"items":[{"index":{"status":201}}]}'])(
  'the answer 200 %j acknowledges nothing',
  async (body) => {
    const sink = await ready();
    proxy.fault = () => ({ status: 200, body });
    expect((await sink.put(rows(2))).deferred?.changes).toHaveLength(2);
  },
);

test('the path prefix and the login are sent', async () => {
  proxy.fault = (request) => request.forward({ path: request.path.replace('/search/v1', '') });
  const prefix = { 'connection.path-prefix': '/search/v1/' };
  await (await open({ ...prefix, username: 'app', password: 'p@ss:é' })).prepare();
  await (await open({ ...prefix, hosts: proxy.url.replace('//', '//app:p%40ss%3A%C3%A9@') })).prepare();
  expect(
    new Set(proxy.seen.map(({ path, authorization }) => `${path.slice(0, 16)} ${authorization}`)),
  ).toEqual(new Set([`/search/v1/sink- Basic ${Buffer.from('app:p@ss:é').toString('base64')}`]));
});

test('a host that is down or silent is passed over for the next', async () => {
  proxy.fault = never;
  const sink = await open({ hosts: `${await closedAddress()};${proxy.url};${url}`, 'socket.timeout': '3s' });
  await sink.prepare();
  for (let version = 1; version < 5; version++) expect(await sink.put(rows(1), version)).toEqual(ACCEPTED);
});

test('a wrong password and an unreachable host are named, with no secret', async () => {
  proxy.fault = () => ({ status: 401, body: '{"error":{"type":"security_exception"}}' });
  const denied = await (
    await open({ username: 'app', password: 'hunter2' })
  )
    .prepare()
    .catch((error) => error);
  expect(denied).toMatchObject({ code: 'elasticsearch.access-denied', severity: 'stop' });

  const address = await closedAddress();
  const sink = await open({ hosts: address.replace('//', '//app:hunter2@') });
  const unreachable = await sink.prepare().catch((error) => error);
  expect(unreachable).toMatchObject({ severity: 'outage', message: expect.stringContaining(address) });
  expect(inspect([denied, unreachable], { depth: null })).not.toMatch(/hunter2|Basic/);
});

test('a user who may not raise gc_deletes is told the request that does, which is then enough', async () => {
  const sink = await open();
  const { call } = searchApi(() => url);
  await call('PUT', sink.index);
  proxy.fault = (request) => (request.method === 'PUT' ? { status: 403, body: '{}' } : request.forward());
  const error = await sink.prepare().catch((error) => error);
  expect(error.code).toBe('elasticsearch.gc-deletes');
  const [, path, body] = /PUT \/(\S+) (\{.*\})/.exec(error.remedy)!;
  await call('PUT', path!, JSON.parse(body!));
  await expect(sink.prepare()).resolves.toHaveProperty('id');
});
