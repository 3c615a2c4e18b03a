import type { SinkStore } from '#delivery';
import type { Logger } from '#model';
import { BulkWriter } from './bulk-writer.js';
import { Cluster } from './cluster.js';
import { prepareIndex, readSettings } from './index-setup.js';
import type { Settings } from './settings.js';

export function connect(settings: Settings, log: Logger): SinkStore {
  const cluster = new Cluster(settings);
  const { index } = settings;
  return {
    commitMillis: 200,
    check: async (signal) =>
      void (await readSettings({ cluster, index, log, signal, schema: { columns: [], key: [] } })),
    table({ schema }) {
      const writer = new BulkWriter(cluster, settings, schema);
      const setup = { cluster, index, schema, log };
      let id: string | undefined;
      return {
        resume: async (_, { signal }) => ({ id: (id = await prepareIndex({ ...setup, signal })) }),
        intact: async (signal) => id === (await prepareIndex({ ...setup, signal })),
        write: ({ changes }, attempt) => writer.write(changes, attempt),
        close: () => Promise.resolve(),
      };
    },
    close: () => cluster.close(),
  };
}
