import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import type { TopicFormat } from './change-event.js';
import { connectRegistry } from './registry-client.js';

const FORMAT: TopicFormat = {
  topic: 'shop.items',
  sourceName: 'shop',
  source: { connector: 'test', recordName: 'test.Source', fields: [] },
  schema: { columns: [{ name: 'id', type: { kind: 'INT' }, nullable: false }], key: [0] },
};

async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://me:s%40cret@127.0.0.1:${(server.address() as AddressInfo).port}/base/` };
}

async function failureAt(url: string) {
  const error = await connectRegistry(url)
    .encoder(FORMAT)
    .catch((thrown) => thrown);
  expect(inspect(error, { depth: 9 })).not.toContain('cret');
  return error;
}

test("the URL's path and credentials are used", async () => {
  const seen: unknown[] = [];
  const { url } = await serve((request, response) => {
    seen.push([request.url, request.headers.authorization]);
    response.end('{"id":258}');
  });
  const encoder = await connectRegistry(url).encoder(FORMAT);
  expect([...encoder.key([1])]).toEqual([0, 0, 0, 1, 2, 2]);
  const basic = `Basic ${btoa('me:s@cret')}`;
  expect(seen).toEqual([
    ['/base/subjects/shop.items-key/versions', basic],
    ['/base/subjects/shop.items-value/versions', basic],
  ]);
});

test.each([
  [500, 'outage', 'registry.unavailable'],
  [503, 'outage', 'registry.unavailable'],
  [429, 'outage', 'registry.unavailable'],
  [400, 'stop', 'registry.refused'],
  [404, 'stop', 'registry.refused'],
  [422, 'stop', 'registry.refused'],
  [200, 'stop', 'registry.refused'],
  [401, 'stop', 'registry.access-denied'],
])('status %i with no id is a %s', async (status, severity, code) => {
  const { url } = await serve((_, response) => response.writeHead(status).end('<html>'));
  expect(await failureAt(url)).toMatchObject({ severity, code });
});

test('a closed port, a reset and an answer that is cut off are outages', async () => {
  const closed = await serve(() => undefined);
  const reset = await serve((request) => request.socket.destroy());
  const cut = await serve((request, response) => {
    response.writeHead(200, { 'content-length': 99 }).write('{"id"', () => request.socket.destroy());
  });
  closed.server.close();
  for (const { url } of [closed, reset, cut])
    expect(await failureAt(url)).toMatchObject({ severity: 'outage' });
});

test('an address that is no URL is refused without being shown', () => {
  expect(() => connectRegistry('me:password@registry')).toThrow(
    expect.objectContaining({ code: 'registry.bad-url', message: expect.not.stringContaining('password') }),
  );
});
