import { onTestFinished } from 'vitest';
import { elasticsearch } from '#elasticsearch';
import { keyOf, type Row, silentLogger } from '#model';
import { PAIRS, sinkPlan, uniqueName } from '../tables.js';
import { searchApi } from './search-index.js';

/** The connector alone, on a new index of the server at `url`. */
export async function openIndex(url: string, schema = PAIRS, options: Record<string, string> = {}) {
  const index = options.index ?? uniqueName();
  const plan = sinkPlan('elasticsearch', { hosts: url, index, ...options }, schema);
  const store = await elasticsearch.open(plan.options, {
    pipeline: 'sinks',
    log: silentLogger,
    directory: '',
    whole: false,
  });
  const connector = store.table(plan);
  const api = searchApi(() => url);
  onTestFinished(async () => {
    await store.close();
    await api.call('DELETE', index);
  });
  const attempt = { signal: new AbortController().signal, confirm: async () => undefined };
  const send = (rows: Row[], version: number, present: boolean) =>
    connector.write(
      {
        keyColumns: schema.key.map((at) => schema.columns[at]!),
        schema,
        changes: rows.map((row) => ({ key: keyOf(schema, row), row: present ? row : null, version })),
      },
      attempt,
    );
  return {
    index,
    prepare: () => connector.resume({ lineage: 'one', complete: true }, attempt),
    put: (rows: Row[], version = 1) => send(rows, version, true),
    remove: (rows: Row[], version = 2) => send(rows, version, false),
    documents: (query?: unknown) => api.documents(index, query),
    ids: async (query?: unknown) => Object.keys(await api.documents(index, query)).sort(),
  };
}

export const ACCEPTED = { superseded: [], deferred: undefined };
