import { type Logger, stop, type TableSchema } from '#model';
import type { Cluster } from './cluster.js';
import { mappingOf } from './mapping.js';
import { isPassing, refusal, unexpectedAnswer } from './refusal.js';

/**
 * For how long an index remembers the version of a deleted document. An older write that arrives after that brings
 * the document back, so it must far exceed the life of a request. The default, a minute, does not.
 */
const GC_DELETES = 'index.gc_deletes';
const OUR_GC_DELETES = '1h';
const LEAST_GC_DELETES_SECONDS = 15 * 60;
const SECONDS: Readonly<Record<string, number>> = { d: 86_400, h: 3600, m: 60, s: 1, ms: 1e-3 };
const DEFAULT_FIELD_LIMIT = 1000;

interface Setup {
  readonly cluster: Cluster;
  readonly index: string;
  readonly schema: TableSchema;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

type IndexSettings = Readonly<Record<string, string | undefined>>;

/** Makes the index fit to be written to, and gives its UUID. One request, when it already is. */
export async function prepareIndex(setup: Setup): Promise<string> {
  let settings = await readSettings(setup);
  if (!settings) {
    await create(setup);
    settings = await readSettings(setup);
  }
  const uuid = settings?.['index.uuid'];
  if (!uuid) throw unexpectedAnswer(`read the settings of the index ${setup.index}`);
  if (secondsOf(settings?.[GC_DELETES]) < LEAST_GC_DELETES_SECONDS) await raiseGcDeletes(setup);
  return uuid;
}

/** Undefined if there is no such index. */
export async function readSettings({ cluster, index, signal }: Setup): Promise<IndexSettings | undefined> {
  const action = `read the settings of the index ${index}`;
  const answer = await cluster.request(
    { method: 'GET', path: `/${encodeURIComponent(index)}/_settings`, querystring: { flat_settings: true } },
    signal,
  );
  if (answer.status === 404) return undefined;
  if (answer.status !== 200) throw refusal(answer, action);
  if (typeof answer.body !== 'object' || !answer.body) throw unexpectedAnswer(action);
  const found = Object.values(answer.body) as ({ settings?: IndexSettings } | null)[];
  if (!found.every((entry) => entry?.settings)) throw unexpectedAnswer(action);
  if (found.length <= 1) return found[0]?.settings;
  throw stop(
    'elasticsearch.several-indexes',
    `${index} stands for ${found.length} indexes, so a change could miss the one that holds its document.`,
    "Set the option 'index' to an index, or to an alias of exactly one.",
  );
}

async function create({ cluster, index, schema, log, signal }: Setup): Promise<void> {
  const { mappings, fieldCount } = mappingOf(schema.columns);
  const settings = {
    [GC_DELETES]: OUR_GC_DELETES,
    ...(fieldCount > DEFAULT_FIELD_LIMIT && { 'index.mapping.total_fields.limit': fieldCount }),
  };
  const answer = await cluster.request(
    { method: 'PUT', path: `/${encodeURIComponent(index)}`, body: { settings, mappings } },
    signal,
  );
  if (answer.status === 200) log.info('Created the index.', { index });
  else if (answer.error?.type !== 'resource_already_exists_exception') {
    throw refusal(answer, `create the index ${index}`);
  }
}

async function raiseGcDeletes({ cluster, index, log, signal }: Setup): Promise<void> {
  const body = { [GC_DELETES]: OUR_GC_DELETES };
  const path = `/${encodeURIComponent(index)}/_settings`;
  const answer = await cluster.request({ method: 'PUT', path, body }, signal);
  if (answer.status === 200) {
    log.warn(
      `Raised ${GC_DELETES} to ${OUR_GC_DELETES} on an index that Tailrace did not make. It keeps its mapping, which Elasticsearch may have guessed. For one made from the SQL types, delete the index while the sink is stopped.`,
      { index },
    );
    return;
  }
  if (isPassing(answer) || answer.status === 401) throw refusal(answer, `change the index ${index}`);
  throw stop(
    'elasticsearch.gc-deletes',
    `The index ${index} forgets deletes too soon to be written safely, and Tailrace may not raise its ${GC_DELETES}.`,
    `Have an administrator send PUT ${path} ${JSON.stringify(body)}, or grant the user the privilege manage on the index.`,
  );
}

function secondsOf(duration = ''): number {
  const [, count = 0, unit = ''] = /^(\d+)(d|h|m|s|ms)$/.exec(duration.trim().toLowerCase()) ?? [];
  return Number(count) * (SECONDS[unit] ?? 0);
}
