import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openCatalog } from '../../libs/lake/src/iceberg/catalog/open-catalog.js';
import { type Passing, proxyFor } from './proxy.js';
import { newTable, open, PEOPLE } from './tables.js';

const isLogin = ({ path }: Passing) => path.endsWith('/oauth/tokens');
const isLoad = ({ method, path }: Passing) => method === 'GET' && path.includes('/tables/');

async function behindProxy(kind: 'rest-s3' | 'rest-disk', properties: Record<string, string> = {}) {
  const t = await newTable(kind);
  const proxy = await proxyFor(t.lake.catalog.properties.uri!);
  const { catalog } = await open(t.lake, { uri: proxy.url, ...properties });
  return { t, proxy, catalog, name: t.table.name };
}

function passMinutes(minutes: number) {
  vi.setSystemTime(Date.now() + minutes * 60_000);
  onTestFinished(() => void vi.useRealTimers());
}

describe('logging in', () => {
  it('takes one token for all tables, and a new one before it runs out or when it is refused', async () => {
    const { proxy, catalog, name } = await behindProxy('rest-s3');
    const logins = () => proxy.seen.filter(isLogin).length;
    await Promise.all(Array.from({ length: 10 }, () => catalog.load(name)));
    expect([logins(), proxy.seen.length]).toEqual([1, 12]);

    proxy.once(isLoad, () => ({ status: 401 }));
    expect(await catalog.load(name)).toBeDefined();
    expect(logins()).toBe(2);

    passMinutes(55);
    await catalog.load(name);
    expect(logins()).toBe(3);
  });

  it('sends a fixed token and the given headers', async () => {
    const { proxy, catalog } = await behindProxy('rest-disk', { token: 'abc', 'header.X-Tenant': 'blue' });
    expect(await catalog.check()).toEqual([]);
    expect(proxy.seen).toMatchObject(
      [1, 2].map(() => ({ method: 'GET', headers: { authorization: 'Bearer abc', 'x-tenant': 'blue' } })),
    );
  });

  it('stops at a wrong secret, and hides it even if the server repeats it', async () => {
    const { proxy, catalog } = await behindProxy('rest-s3', { credential: 'tailrace:hunter2' });
    expect(await catalog.check()).toMatchObject([{ code: 'iceberg.access-denied', severity: 'stop' }]);
    proxy.once(isLogin, ({ body }) => ({ status: 400, body: JSON.stringify({ error: String(body) }) }));
    const [problem] = await catalog.check();
    expect(problem!.message).toContain('client_secret=***');
    expect(inspect(problem, { depth: null })).not.toContain('hunter2');
  });

  it.each([
    {},
    { uri: 'thrift://127.0.0.1:1' },
    { uri: 'http://me:hunter2@127.0.0.1:1' },
    { uri: 'http://127.0.0.1:1', token: 'hunter2\nx' },
  ])('refuses the settings %j without repeating them', (properties: any) => {
    expect(() => openCatalog({ type: 'rest', properties })).toThrow(
      expect.objectContaining({
        code: 'iceberg.catalog-settings',
        message: expect.not.stringContaining('hunter2'),
      }),
    );
  });
});

it('recovers from an outage at its start, and does not take a bare 404 for a dropped table', async () => {
  const { proxy, catalog, name } = await behindProxy('rest-disk');
  proxy.once(
    () => true,
    () => 'hang up',
  );
  await expect(catalog.load(name)).rejects.toMatchObject({
    code: 'iceberg.catalog-unavailable',
    severity: 'outage',
  });
  const table = (await catalog.load(name))!;
  proxy.once(isLoad, () => ({ status: 404, body: '<h1>No route</h1>' }));
  await expect(catalog.refresh(table)).rejects.toMatchObject({ code: 'iceberg.catalog-refused' });
});

it('asks only whether an unchanged table has changed', async () => {
  const { proxy, catalog, name } = await behindProxy('rest-disk');
  const table = (await catalog.load(name))!;
  expect(await catalog.refresh(table)).toBe(table);
  expect((await proxy.seen.at(-1)!.forward()).status).toBe(304);
});

it.each(['rest-disk', 'rest-s3'] as const)(
  'sees a table dropped and made again in %s as another table',
  async (kind) => {
    const { t, proxy, catalog, name } = await behindProxy(kind);
    const table = (await catalog.load(name))!;
    const { path, headers } = proxy.seen.at(-1)!;
    await fetch(proxy.url + path, {
      method: 'DELETE',
      headers: { authorization: headers.authorization ?? '' },
    });
    expect(await catalog.refresh(table)).toBeUndefined();
    expect(await catalog.commit(table, await t.offer(1, 'a'))).toEqual({ kind: 'conflict' });

    await catalog.create(name, { schema: PEOPLE });
    expect((await catalog.refresh(table))!.metadata['table-uuid']).not.toBe(table.metadata['table-uuid']);
    expect(await catalog.commit(table, await t.offer(1, 'a'))).toEqual({ kind: 'conflict' });
  },
);

it('takes dots in a namespace for levels, and keeps other odd names as text', async () => {
  const { lake, catalog } = await open('rest-disk');
  const name = { namespace: `${lake.namespace}.inner`, name: '订单 a+b&c' };
  const { metadata } = await catalog.create(name, { schema: PEOPLE });
  expect(metadata.location).toContain(`/${lake.namespace}/inner/订单 a+b&c`);
  expect(await catalog.commit((await catalog.load(name))!, { properties: { a: 'b' } })).toMatchObject({
    kind: 'committed',
  });
  await expect(catalog.load({ ...name, name: '..' })).rejects.toMatchObject({ code: 'iceberg.table-name' });
});

it('uses the keys that the catalog lends for a table, and renews them', async () => {
  const { t, proxy, catalog, name } = await behindProxy('rest-s3');
  const store = await proxyFor(t.lake.catalog.properties['s3.endpoint']!);
  store.fault = () => ({ status: 404 });
  let loans = 0;
  proxy.fault = async (request) => {
    if (!isLoad(request)) return undefined;
    const loaded = JSON.parse(String((await request.forward()).body));
    const keys = (token: string) => ({
      's3.access-key-id': 'lent',
      's3.secret-access-key': 'x',
      's3.session-token': token,
    });
    const lent = [
      { prefix: 's3://', config: keys('too wide') },
      { prefix: loaded.metadata.location, config: keys(`loan ${++loans}`) },
      { prefix: `${loaded.metadata.location}-other`, config: keys('not ours') },
    ];
    return {
      status: 200,
      body: JSON.stringify({ ...loaded, config: { 's3.endpoint': store.url }, 'storage-credentials': lent }),
    };
  };
  const { storage, metadata } = (await catalog.load(name))!;
  await storage.stamp(`${metadata.location}/a`);
  await storage.stamp(`${metadata.location}/a`);
  passMinutes(16);
  await storage.stamp(`${metadata.location}/a`);
  const tokens = store.seen.map(({ headers }) => headers['x-amz-security-token']);
  expect(tokens.slice(0, 3)).toEqual(['loan 1', 'loan 1', 'loan 2']);
});
