import { type Logger, stop, type TailraceError } from '#model';
import { type Answer, bodyOf, type Cluster, pathOf } from '../cluster.js';
import { describeVerdict, isPassing, refusal, unexpectedAnswer } from '../refusal.js';
import { countFields, type Mapping } from './mapping.js';

/**
 * For how long an index remembers the version of a deleted document. An older write that arrives after that brings
 * the document back, so it must far exceed the life of a request. The default, a minute, does not.
 */
const GC_DELETES = 'index.gc_deletes';
const OUR_GC_DELETES = '1h';
const LEAST_GC_DELETES_SECONDS = 15 * 60;
const SECONDS: Readonly<Record<string, number>> = { d: 86_400, h: 3600, m: 60, s: 1, ms: 1e-3 };
const FIELD_LIMIT = 'index.mapping.total_fields.limit';
const DEFAULT_FIELD_LIMIT = 1000;

export interface IndexCall {
  readonly cluster: Cluster;
  readonly index: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

export interface IndexState {
  readonly uuid: string;
  readonly remembersDeletes: boolean;
  readonly fieldLimit: number;
  /** Empty unless it was asked for. */
  readonly mappings: Mapping;
}

interface Description {
  readonly settings?: Readonly<Record<string, string | undefined>>;
  readonly mappings?: Mapping;
}

/** Undefined if there is no such index. */
export async function describeIndex(
  { cluster, index, signal }: IndexCall,
  what: 'settings' | 'all',
): Promise<IndexState | undefined> {
  const action = `read the settings of the index ${index}`;
  const path = what === 'all' ? pathOf(index) : pathOf(index, '_settings');
  const answer = await cluster.request({ method: 'GET', path, querystring: { flat_settings: true } }, signal);
  if (answer.status === 404) return undefined;
  const found = Object.values(bodyOf<Record<string, Description | null>>(answer, action));
  if (!found.every((entry) => entry?.settings?.['index.uuid'])) throw unexpectedAnswer(action);
  if (found.length > 1) {
    throw stop(
      'elasticsearch.several-indexes',
      `${index} stands for ${found.length} indexes, so a change could miss the one that holds its document.`,
      "Set the option 'index' to an index, or to an alias of exactly one.",
    );
  }
  const { settings, mappings = {} } = found[0] ?? {};
  return (
    settings && {
      uuid: settings['index.uuid']!,
      remembersDeletes: secondsOf(settings[GC_DELETES]) >= LEAST_GC_DELETES_SECONDS,
      fieldLimit: Number(settings[FIELD_LIMIT] ?? DEFAULT_FIELD_LIMIT),
      mappings,
    }
  );
}

/** The index as it is, after it has been made with `mappings` if it was missing. */
export async function ensureIndex(call: IndexCall, mappings: Mapping): Promise<IndexState> {
  const { cluster, index, log, signal } = call;
  const present = await describeIndex(call, 'all');
  if (present) return present;
  const action = `create the index ${index}`;
  const fieldCount = countFields(mappings);
  const settings = {
    [GC_DELETES]: OUR_GC_DELETES,
    ...(fieldCount > DEFAULT_FIELD_LIMIT && { [FIELD_LIMIT]: fieldCount }),
  };
  const answer = await cluster.request(
    { method: 'PUT', path: pathOf(index), body: { settings, mappings } },
    signal,
  );
  if (answer.status === 200) log.info('Created the index.', { index });
  else if (answer.error?.type === 'validation_exception') throw noRoom(index, answer);
  else if (answer.error?.type !== 'resource_already_exists_exception') throw refusal(answer, action);
  const made = await describeIndex(call, 'all');
  if (!made) throw unexpectedAnswer(action);
  return made;
}

function noRoom(index: string, answer: Answer): TailraceError {
  return stop(
    'elasticsearch.cannot-create',
    `Elasticsearch refused to create the index ${index}: ${describeVerdict(answer)}.`,
    'If the cluster has all the shards that it allows, raise cluster.max_shards_per_node or write to fewer indexes.',
  );
}

export async function raiseGcDeletes({ cluster, index, log, signal }: IndexCall): Promise<void> {
  const body = { [GC_DELETES]: OUR_GC_DELETES };
  const path = pathOf(index, '_settings');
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

/** Merges `change` into the mapping, with room made for its fields. */
export async function changeMapping(call: IndexCall, state: IndexState, change: Mapping): Promise<Answer> {
  const { cluster, index, signal } = call;
  const fieldCount = countFields(state.mappings) + countFields(change);
  if (fieldCount > state.fieldLimit) {
    const body = { [FIELD_LIMIT]: fieldCount };
    await cluster.request({ method: 'PUT', path: pathOf(index, '_settings'), body }, signal);
  }
  return cluster.request({ method: 'PUT', path: pathOf(index, '_mapping'), body: change }, signal);
}

function secondsOf(duration = ''): number {
  const [, count = 0, unit = ''] = /^(\d+)(d|h|m|s|ms)$/.exec(duration.trim().toLowerCase()) ?? [];
  return Number(count) * (SECONDS[unit] ?? 0);
}
