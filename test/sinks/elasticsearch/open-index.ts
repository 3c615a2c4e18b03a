import { onTestFinished } from 'vitest';
import type { Flaw, Suspect } from '#delivery';
import { elasticsearch } from '#elasticsearch';
import { keyOf, type Row, silentLogger, type SinkPlan, type TableSchema } from '#model';
import { PAIRS, sinkPlan, uniqueName } from '../tables.js';
import { searchApi } from './search-index.js';

const attempt = { signal: new AbortController().signal, confirm: async () => undefined };

/** The connector alone, on a new index of the server at `url`. A plan with `table` is a YAML pipeline's. */
export async function openIndex(
  url: string,
  schema = PAIRS,
  options: Record<string, string> = {},
  more: Partial<SinkPlan> = {},
) {
  const index = options.index ?? more.name?.toLowerCase() ?? uniqueName();
  const whole = more.table !== undefined;
  const written = { hosts: url, ...(!whole && { index }), ...options };
  const plan = { ...sinkPlan('elasticsearch', written, schema), ...more };
  const warnings: string[] = [];
  const log = { ...silentLogger, warn: (message: string) => void warnings.push(message) };
  const store = await elasticsearch.open(plan.options, { pipeline: 'sinks', log, directory: '', whole });
  const connector = store.table(plan);
  const api = searchApi(() => url);
  onTestFinished(async () => {
    await store.close();
    await api.removeAll(index.split('{')[0]!);
  });
  const send = (rows: Row[], version: number, present: boolean, under: TableSchema) =>
    connector.write(
      {
        keyColumns: under.key.map((at) => under.columns[at]!),
        schema: present ? under : undefined,
        changes: rows.map((row) => ({ key: keyOf(under, row), row: present ? row : null, version })),
      },
      attempt,
    );
  return {
    index,
    warnings,
    prepare: () => connector.resume({ lineage: 'one', complete: true }, attempt),
    intact: () => connector.intact(attempt.signal),
    tend: () => connector.tend!(attempt),
    put: (rows: Row[], version = 1, under = schema) => send(rows, version, true, under),
    remove: (rows: Row[], version = 2) => send(rows, version, false, schema),
    documents: (query?: unknown) => api.documents(index, query),
    ids: async (query?: unknown) => Object.keys(await api.documents(index, query)).sort(),
    async read() {
      const [rows, flaws] = [[] as Row[], [] as Flaw[]];
      const table = await store.read!(plan, attempt.signal, (flaw) => flaws.push(flaw));
      for await (const page of table?.rows ?? []) rows.push(...page);
      return table && { rows: rows.sort((a, b) => Number(a[0]) - Number(b[0])), flaws };
    },
    repair: (suspects: Suspect[], rowsNow: () => Promise<(Row | null)[]>) =>
      store.repair!(plan, suspects, rowsNow, attempt.signal),
  };
}

/** As `openIndex`, with the index made. */
export async function preparedIndex(...given: Parameters<typeof openIndex>) {
  const sink = await openIndex(...given);
  await sink.prepare();
  return sink;
}

/** What makes a plan that of a listed table with a name of its own. */
export function listed(behavior: NonNullable<SinkPlan['schemaChanges']>['behavior'] = 'lenient') {
  const table = { namespace: uniqueName(), name: 'Orders' };
  return { table, name: `${table.namespace}.${table.name}`, schemaChanges: { behavior, excluded: [] } };
}

export const ACCEPTED = { superseded: [], deferred: undefined };
