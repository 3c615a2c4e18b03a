import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';

const MAIN = fileURLToPath(new URL('../../dist/apps/schema-registry/src/main.js', import.meta.url));

/** Sends a request, and gives its status and JSON. */
export async function call(url: string, route: string, body?: unknown): Promise<[number, any]> {
  const [method, path] = route.split(' ');
  const headers = { 'content-type': 'application/vnd.schemaregistry.v1+json' };
  const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
  return [response.status, await response.json()];
}

/** A process of the built app, once it is ready. */
export async function startRegistry(brokers: string) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');

  const env = { ...process.env, TAILRACE_BROKERS: brokers, TAILRACE_HTTP_PORT: String(port) };
  const child = spawn(process.execPath, [MAIN], { env, stdio: 'ignore' });
  const exited = once(child, 'exit');
  const url = `http://127.0.0.1:${port}`;
  const end = async (signal: NodeJS.Signals) => (child.kill(signal), (await exited)[0]);
  const ready = async () => (await fetch(`${url}/ready`)).ok;
  await vi
    .waitUntil(() => ready().catch(() => false), { timeout: 60_000, interval: 100 })
    .catch((error) => end('SIGKILL').then(() => Promise.reject(error)));
  return { url, ready, end };
}
