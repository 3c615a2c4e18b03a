import type { SinkConnector, SinkStore } from '#delivery';
import type { Logger, SinkPlan } from '#model';
import { Cluster, pathOf } from './cluster.js';
import { BulkSender } from './documents/bulk-sender.js';
import { describeIndex } from './indexes/index-calls.js';
import type { Settings } from './options/settings.js';
import { locatorName } from './pattern/locator.js';
import { PatternedIndexes } from './pattern/patterned-indexes.js';
import { readTable, repairTable } from './read-back.js';
import { refusal } from './refusal.js';
import type { Destination, SearchServer, SearchTable } from './search-table.js';
import { SingleIndex } from './single-index.js';

export function openStore(settings: Settings, log: Logger): SinkStore {
  const cluster = new Cluster(settings);
  const server = { cluster, bulks: new BulkSender(cluster, settings), settings, log };
  return {
    commitMillis: 200,
    check: (signal) => check(server, signal),
    table: (plan) => connectorOf(...open(server, plan)),
    read: (plan, signal, onFlaw = () => undefined) => readTable(...open(server, plan), signal, onFlaw),
    repair: (plan, suspects, rowsNow, signal) =>
      repairTable(...open(server, plan), suspects, rowsNow, { signal, confirm: () => Promise.resolve() }),
    close: () => cluster.close(),
  };
}

function open(server: SearchServer, plan: SinkPlan): [SearchTable, Destination] {
  const table = { ...server, plan, listed: plan.table !== undefined, latest: plan.schema };
  const index = server.settings.index ?? server.settings.shardsOf?.(plan);
  return [
    table,
    typeof index === 'object' ? new PatternedIndexes(table, index) : new SingleIndex(table, index),
  ];
}

function connectorOf(table: SearchTable, destination: Destination): SinkConnector {
  return {
    resume: async (_, { signal }) => ({ id: await destination.resume(signal) }),
    intact: (signal) => destination.intact(signal),
    write(batch, attempt) {
      const { schema } = batch;
      if (table.listed && schema && (schema.revision ?? 0) > (table.latest.revision ?? 0))
        table.latest = schema;
      return destination.write(batch, attempt);
    },
    tend: destination.tend?.bind(destination),
    close: () => Promise.resolve(),
  };
}

async function check(
  { cluster, settings: { index }, log }: SearchServer,
  signal: AbortSignal,
): Promise<void> {
  if (index !== undefined) {
    const name = typeof index === 'string' ? index : locatorName(index);
    await describeIndex({ cluster, log, index: name, signal }, 'settings');
    return;
  }
  // No index is known yet. A user who is limited to some is forbidden this one, which still shows that the login holds.
  const answer = await cluster.request({ method: 'GET', path: pathOf('tailrace', '_settings') }, signal);
  if (![200, 403, 404].includes(answer.status)) throw refusal(answer, 'answer a request');
}
