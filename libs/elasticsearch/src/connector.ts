import type { SinkConnector } from '#delivery';
import type { Logger, TableSchema } from '#model';
import { BulkWriter } from './bulk-writer.js';
import { Cluster } from './cluster.js';
import { prepareIndex, readSettings } from './index-setup.js';
import type { Settings } from './settings.js';

export function connect(settings: Settings, schema: TableSchema, log: Logger): SinkConnector {
  const cluster = new Cluster(settings);
  const writer = new BulkWriter(cluster, settings, schema);
  const setup = { cluster, index: settings.index, schema, log };
  return {
    commitMillis: 200,
    check: async (signal) => void (await readSettings({ ...setup, signal })),
    prepare: async (signal) => ({ id: await prepareIndex({ ...setup, signal }) }),
    write: (changes, attempt) => writer.write(changes, attempt),
    close: () => cluster.close(),
  };
}
