import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { identify } from './host/processes.js';
import type { ServerDefinition } from './server-definition.js';
import { readRecord, writeRecord } from './server-record.js';
import { Server } from './server.js';
import { httpGet } from './servers/exchange.js';

let directory: string;
let server: Server;
beforeEach(() => {
  directory = mkdtempSync(join(tmpdir(), 'tailrace-server-'));
  server = new Server(directory, () => undefined);
});
afterEach(async () => {
  await server.stop();
  rmSync(directory, { recursive: true });
});

/** A web server that runs `prelude` first, and answers with the variable `answer`. */
function script(prelude = ''): ServerDefinition<number, 'http'> {
  return {
    title: 'Script',
    ports: ['http'],
    banner: /^listening/m,
    prepare: async ({ ports, password, directory }) => ({
      argv: [
        process.execPath,
        '-e',
        `let answer = process.pid; ${prelude};
         http.createServer((_, response) => response.end(String(answer)))
           .listen(${ports.http}, '127.0.0.1', () => console.log('listening'))`,
        directory,
      ],
      env: { PASSWORD: password },
    }),
    answers: async ({ ports }) => (await httpGet(ports.http, '/')) !== undefined,
    address: ({ ports }) => ports.http,
  };
}

const WITH_CHILD = `answer = child_process.spawn(
  process.execPath, ['-e', 'setInterval(() => {}, 1000)', process.argv[1]]).pid`;

const answerOn = async (port: number) => Number(await httpGet(port, '/'));

test('a port taken between its choice and the start is exchanged for another', async () => {
  const stranger = createServer((socket) => socket.end('HTTP/1.1 200 OK\r\n\r\n0').resume());
  onTestFinished(() => void stranger.close());
  const definition = script();
  const port = await server.start({
    ...definition,
    async prepare(site) {
      if (!stranger.listening) await once(stranger.listen(site.ports.http, '127.0.0.1'), 'listening');
      return definition.prepare(site as never);
    },
  });
  expect(await answerOn(port)).toBe(readRecord(directory)!.launch!.pid);
});

test('a death during the start gives the end of the log, without the password', async () => {
  const dying = script('console.error("cannot use", process.env.PASSWORD); process.exit(1)');
  await expect(server.start(dying)).rejects.toMatchObject({
    code: 'stack.server-died',
    message: 'Script ended while starting. Its log ends:\n  cannot use ***',
  });
  expect(server.isRunning()).toBe(false);
});

test('a pid that now belongs to another process is never signalled', async () => {
  const port = await server.start(script());
  const record = readRecord(directory)!;
  writeRecord(directory, { ...record, launch: { ...record.launch!, birth: 'earlier' } });
  try {
    expect(server.isRunning()).toBe(false);
    expect(await server.stop()).toBe(false);
    expect(await answerOn(port)).toBe(record.launch!.pid);
  } finally {
    writeRecord(directory, record);
  }
});

test("stopping ends the server's children", async () => {
  const child = await answerOn(await server.start(script(WITH_CHILD)));
  expect(await server.stop()).toBe(true);
  expect(identify(child)).toBeUndefined();
});

test('stopping ends the orphans of a server that was killed', async () => {
  const child = await answerOn(await server.start(script(WITH_CHILD)));
  process.kill(readRecord(directory)!.launch!.pid, 'SIGKILL');
  await vi.waitUntil(() => !server.isRunning(), 10_000);
  expect(identify(child)).toBeDefined();
  await server.stop();
  expect(identify(child)).toBeUndefined();
});

test('a running server is restarted only when its settings change', async () => {
  const pidWith = async (settings: string) => answerOn(await server.start({ ...script(), settings }));
  const first = await pidWith('a');
  expect(await pidWith('a')).toBe(first);
  expect(await pidWith('b')).not.toBe(first);
  expect(identify(first)).toBeUndefined();
});
