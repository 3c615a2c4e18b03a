import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { afterAll, expect, test } from 'vitest';
import { LocalStack } from '#local-stack';
import { asMember } from '../../libs/local-stack/src/servers/mongodb-session.js';
import { processesIn, scratchDirectory } from './scratch.js';

const home = scratchDirectory();
const stack = new LocalStack({ home, progress: () => undefined, registryCommand: [] });
afterAll(async () => {
  await stack.down();
  rmSync(home, { recursive: true });
});

async function up() {
  const { port, password } = new URL((await stack.up(['mongodb'])).mongodb.url);
  return {
    port: Number(port),
    ask: (command: object) => asMember(Number(port), password, (run) => run(command)),
  };
}

test('MongoDB is a writable replica set again, with its data, after losing its port', async () => {
  const first = await up();
  expect(await first.ask({ insert: 'kept', documents: [{ _id: 1 }], $db: 'shop' })).toMatchObject({ n: 1 });
  expect(await stack.down()).toEqual(['mongodb']);
  expect(processesIn(home)).toEqual([]);

  const stranger = createServer((socket) => socket.destroy()).listen(first.port, '127.0.0.1');
  await once(stranger, 'listening');
  const second = await up().finally(() => stranger.close());
  expect(await second.ask({ hello: 1 })).toMatchObject({
    isWritablePrimary: true,
    hosts: [`127.0.0.1:${second.port}`],
  });
  expect(await second.ask({ count: 'kept', $db: 'shop' })).toMatchObject({ n: 1 });
});
