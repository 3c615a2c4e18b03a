import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { LOOPBACK } from '../../../libs/local-stack/src/host/ports.js';
import type { ServerDefinition } from '../../../libs/local-stack/src/server-definition.js';
import { Server } from '../../../libs/local-stack/src/server.js';
import { httpGet } from '../../../libs/local-stack/src/servers/exchange.js';
import { javaCommand } from '../java.js';
import { progress, TEST_HOME } from './home.js';
import { seaweedfs } from './seaweedfs.js';

const referenceCatalog: ServerDefinition<{ uri: string }, 'http'> = {
  title: "Iceberg's reference REST catalog",
  ports: ['http'],
  async prepare({ directory, ports }) {
    const warehouse = join(directory, 'warehouse');
    await rm(warehouse, { recursive: true, force: true });
    return {
      argv: [...(await javaCommand('RestCatalogServer.java')), String(ports.http), `file://${warehouse}`],
    };
  },
  answers: async ({ ports }) => (await httpGet(ports.http, '/v1/config')) !== undefined,
  address: ({ ports }) => ({ uri: `http://${LOOPBACK}:${ports.http}` }),
};

const store = new Server(join(TEST_HOME, 'seaweedfs'), progress);
const catalog = new Server(join(TEST_HOME, 'iceberg-rest'), progress);

export const sharedSeaweed = () => store.start(seaweedfs);

/** Its tables are on local disk. It starts empty each time. */
export const sharedReferenceCatalog = () => catalog.start(referenceCatalog);

export async function stopLakeServers() {
  await Promise.all([store.stop(), catalog.stop()]);
}
