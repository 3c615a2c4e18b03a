import { mkdirSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { identify } from '../../../libs/local-stack/src/host/processes.js';
import { versionsIn } from '../../../libs/local-stack/src/host/programs.js';
import type { ServerDefinition } from '../../../libs/local-stack/src/server-definition.js';
import { Server } from '../../../libs/local-stack/src/server.js';
import { progress, TEST_HOME } from './home.js';

const ROOT = join(TEST_HOME, 'private');

export interface PrivateServer {
  readonly dataDir: string;
  /** As a crash would. The data stays. */
  kill(): Promise<void>;
  /** Shuts it down cleanly if it runs, and starts it on the same port with the same data. */
  restart(): Promise<void>;
  /** Ends it and deletes its data. */
  stop(): Promise<void>;
}

export async function startPrivate<Address>(
  definition: ServerDefinition<Address>,
): Promise<Address & PrivateServer> {
  mkdirSync(ROOT, { recursive: true });
  const directory = mkdtempSync(join(ROOT, `${process.pid}-`));
  const server = new Server(directory, progress);
  try {
    return {
      ...(await server.start(definition)),
      dataDir: join(directory, 'files/data'),
      kill: async () => void (await server.stop('SIGKILL')),
      async restart() {
        await server.stop();
        await server.start(definition);
      },
      stop: () => remove(directory),
    };
  } catch (error) {
    await remove(directory);
    throw error;
  }
}

export async function removeAbandonedServers(): Promise<void> {
  const abandoned = versionsIn(ROOT).filter((directory) => !identify(parseInt(basename(directory))));
  await Promise.all(abandoned.map(remove));
}

async function remove(directory: string): Promise<void> {
  await new Server(directory, progress).stop('SIGKILL');
  await rm(directory, { recursive: true, force: true });
}
