import type { SinkConnector } from '#delivery';
import type { Logger, TableSchema } from '#model';
import { BulkWriter } from './bulk-writer.js';
import { Cluster } from './cluster.js';
import { prepareIndex } from './index-setup.js';
import type { Settings } from './settings.js';

export function connect(settings: Settings, schema: TableSchema, log: Logger): SinkConnector {
  const cluster = new Cluster(settings);
  const writer = new BulkWriter(cluster, settings, schema);
  return {
    commitMillis: 200,
    prepare: async (signal) => ({
      id: await prepareIndex({ cluster, index: settings.index, schema, log, signal }),
    }),
    write: (changes, attempt) => writer.write(changes, attempt),
    close: () => cluster.close(),
  };
}
