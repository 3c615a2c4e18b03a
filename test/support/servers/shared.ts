import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LocalStack, type Addresses, type Service } from '#local-stack';

export const progress = (message: string) => void process.stderr.write(`${message}\n`);

const stack = new LocalStack({
  home: process.env.TAILRACE_TEST_HOME ?? join(tmpdir(), 'tailrace-test-servers'),
  progress,
  registryCommand: [
    process.execPath,
    fileURLToPath(new URL('../../../dist/apps/schema-registry/src/main.js', import.meta.url)),
  ],
});

/** Servers that all tests share, and that stay up between runs. The registry runs from the build. */
export function sharedServers<Asked extends Service>(...services: Asked[]): Promise<Addresses<Asked>> {
  return stack.up(services);
}

export function stopSharedServers(): Promise<Service[]> {
  return stack.down();
}
