import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { LocalStack } from '#local-stack';
import { scratchDirectory } from './scratch.js';

const scratch = scratchDirectory();
const stackIn = (name: string) =>
  new LocalStack({ home: join(scratch, name), progress: () => undefined, registryCommand: [] });

afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(scratch, { recursive: true }));

test.each([
  ['kafka', /needs Maven/, /apt-get install maven$/],
  ['mongodb', /needs (pip|MongoDB)/, /apt-get install (python3-pip|mongodb-org-server)$/],
] as const)(
  'when %s cannot be fetched, the message has the command that installs what is missing',
  async (service, message, remedy) => {
    vi.stubEnv('XDG_CACHE_HOME', join(scratch, 'empty-cache'));
    vi.stubEnv('PATH', scratch);
    await expect(stackIn('bare').up([service])).rejects.toMatchObject({
      code: 'stack.missing-program',
      message: expect.stringMatching(message),
      remedy: expect.stringMatching(remedy),
    });
  },
);

test('a home that cannot be made is named', async () => {
  writeFileSync(join(scratch, 'file'), '');
  await expect(stackIn('file').up(['postgres'])).rejects.toMatchObject({
    code: 'stack.system-refused',
    message: expect.stringContaining(join(scratch, 'file')),
  });
});

test('an unknown service is wrong usage, and nothing starts', async () => {
  const stack = stackIn('unknown');
  await expect(stack.up(['postgres', 'redis' as never])).rejects.toMatchObject({ severity: 'usage' });
  expect(stack.running()).toEqual([]);
});
