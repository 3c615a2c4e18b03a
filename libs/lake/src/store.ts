import type { SinkContext, SinkStore } from '#delivery';
import type { TableOptions } from '#model';
import { icebergFormat } from './iceberg/writer/iceberg-format.js';
import { Limits } from './limits.js';
import { readTable } from './read-table.js';
import { catalogSettings, tableSettings } from './settings.js';
import { Workspace } from './workspace.js';
import { TableWriter } from './writing/table-writer.js';

const COMMIT_MILLIS = 10_000;

/** A SQL script opens a store for each table, and they share the process. */
const PROCESS_LIMITS = new Limits();

export function openStore(options: TableOptions, context: SinkContext, limits = PROCESS_LIMITS): SinkStore {
  const { pipeline, log } = context;
  const workspace = new Workspace(context.directory, limits);
  const format = icebergFormat(catalogSettings(options, context.whole), workspace, log);
  return {
    commitMillis: context.checkpointMillis ?? COMMIT_MILLIS,
    check: () => format.check(),
    table: (plan) => new TableWriter({ pipeline, format, workspace, log }, plan),
    async read(plan, signal) {
      const table = await format.load(tableSettings(plan));
      return table && readTable(table, plan, signal);
    },
    close() {
      format.close();
      workspace.close();
      return Promise.resolve();
    },
  };
}
