import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LocalStack } from '#local-stack';
import { progress } from '../support/servers/home.js';
import { call, startRegistry } from './registry-app.js';
import { recordSchema } from './schemas.js';

test('the app keeps its schemas through kill -9, and answers 503 until Kafka is back', async () => {
  const home = await mkdtemp(join(tmpdir(), 'tailrace-registry-'));
  const stack = new LocalStack({ home, progress, registryCommand: [] });
  onTestFinished(async () => {
    await stack.down();
    await rm(home, { recursive: true });
  });
  const { brokers } = (await stack.up(['kafka'])).kafka;
  async function start() {
    const app = await startRegistry(brokers);
    onTestFinished(() => app.end('SIGKILL'));
    return app;
  }
  const register = (url, name) =>
    call(url, `POST /subjects/${name}/versions`, { schema: recordSchema(name) });
  const patiently = { timeout: 90_000, interval: 200 };

  const killed = await start();
  await vi.waitFor(async () => expect(await register(killed.url, 'A')).toEqual([200, { id: 1 }]), patiently);
  await killed.end('SIGKILL');
  const { url, ready, end } = await start();

  await stack.down();
  const unavailable = [503, { error_code: 503, message: expect.stringContaining('Kafka') }];
  expect(
    await Promise.all([call(url, 'GET /schemas/ids/1'), call(url, 'GET /schemas/ids/2'), register(url, 'B')]),
  ).toEqual([[200, { schema: recordSchema('A') }], unavailable, unavailable]);
  await vi.waitUntil(async () => !(await ready()), patiently);

  await stack.up(['kafka']);
  await vi.waitUntil(ready, patiently);
  await vi.waitFor(async () => expect(await register(url, 'B')).toEqual([200, { id: 2 }]), patiently);
  expect(await call(url, 'GET /subjects')).toEqual([200, ['A', 'B']]);
  expect(await end('SIGTERM')).toBe(0);
});
