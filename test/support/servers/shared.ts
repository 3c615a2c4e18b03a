import { fileURLToPath } from 'node:url';
import { LocalStack, type Addresses, type Service } from '#local-stack';
import { progress, TEST_HOME } from './home.js';
import { stopLakeServers } from './lake.js';
import { removeAbandonedServers } from './private-server.js';

const registryMain = new URL('../../../dist/apps/schema-registry/src/main.js', import.meta.url);

const stack = new LocalStack({
  home: TEST_HOME,
  progress,
  registryCommand: [process.execPath, fileURLToPath(registryMain)],
});

/** Servers that all tests share, and that stay up between runs. The registry runs from the build. */
export function sharedServers<Asked extends Service>(...services: Asked[]): Promise<Addresses<Asked>> {
  return stack.up(services);
}

/** Also ends the private servers of test runs that were interrupted. */
export async function stopSharedServers(): Promise<void> {
  await Promise.all([stack.down(), stopLakeServers(), removeAbandonedServers()]);
}
