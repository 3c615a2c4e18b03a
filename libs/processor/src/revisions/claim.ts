import type { Kafka } from '#kafka';
import { type Plan, type Query, sleep, stop, type TailraceError, type WorkContext } from '#model';
import { layoutOf } from '../query-layout.js';
import { fingerprintOf } from './fingerprint.js';
import {
  currentRecords,
  decodeRecord,
  firstRecord,
  queriesTopic,
  type QueryRecord,
  type QueryRecords,
  updateRecords,
} from './query-record.js';

const REMEMBERED = 16;
/** Longer than a killed instance stays in its group, and than a new one takes to join. */
const SETTLE_MILLIS = 13_000;

/** The names of the sinks whose query has changed, and which the next start rebuilds. It changes nothing. */
export async function checkQueries(kafka: Kafka, plan: Plan): Promise<string[]> {
  const records = await currentRecords(kafka, plan);
  return plan.queries.filter((query) => hasChanged(query, records)).map(({ sink }) => sink.name);
}

/**
 * Makes the plan's queries the ones that fill their sinks. A new query takes over at once. One that has filled its sink
 * before may be an old instance that was restarted, so it takes over only once no instance runs its successor.
 */
export function claimQueries(kafka: Kafka, plan: Plan, { signal, log }: WorkContext): Promise<QueryRecords> {
  return updateRecords(kafka, plan, signal, async (records) => {
    const claims = new Map<string, QueryRecord>();
    for (const query of plan.queries) {
      const [fingerprint, last] = [fingerprintOf(query), records.get(query.sink.topic)];
      if (!last) claims.set(query.sink.topic, firstRecord(fingerprint));
      if (!last || last.fingerprint === fingerprint) continue;
      if (last.former.includes(fingerprint) && (await isRunning(kafka, plan, query, last, signal))) {
        throw superseded(plan, query);
      }
      const revision = last.revision + 1;
      const former = [...last.former, last.fingerprint].slice(-REMEMBERED);
      claims.set(query.sink.topic, { ...firstRecord(fingerprint), revision, former, rebuilding: true });
      log.info('The query has changed, and is rebuilt from the change topics', {
        sink: query.sink.name,
        revision,
      });
    }
    return claims;
  });
}

/** Stops as soon as another instance claims a later revision of any of the queries. */
export async function watchClaims(
  kafka: Kafka,
  plan: Plan,
  own: QueryRecords,
  signal: AbortSignal,
): Promise<void> {
  const reader = kafka.reader(signal);
  try {
    let [position] = await kafka.offsets([{ topic: queriesTopic(plan), partition: 0 }], 'start');
    while (!signal.aborted) {
      for (const { records, next } of await reader.fetch([position!], 10_000)) {
        position = { ...position!, offset: next };
        for (const [topic, { revision }] of records.map(decodeRecord)) {
          const query = plan.queries.find(({ sink }) => sink.topic === topic);
          if (query && revision > own.get(topic)!.revision) throw superseded(plan, query);
        }
      }
    }
  } finally {
    await reader.close();
  }
}

export function superseded(plan: Plan, { sink }: Query): TailraceError {
  return stop(
    'query.superseded',
    `Another instance of ${plan.name} fills ${sink.name} with a newer query than the one in this instance's file.`,
    'Start this instance with the newer file. To go back to this query, first stop every instance that has the newer one.',
  );
}

function hasChanged(query: Query, records: QueryRecords): boolean {
  const record = records.get(query.sink.topic);
  return record !== undefined && record.fingerprint !== fingerprintOf(query);
}

async function isRunning(
  kafka: Kafka,
  plan: Plan,
  query: Query,
  { revision, time }: QueryRecord,
  signal: AbortSignal,
): Promise<boolean> {
  const { group } = layoutOf(plan, query, revision);
  for (const started = Date.now(); ; await sleep(250, signal)) {
    signal.throwIfAborted();
    const members = (await kafka.groups(group)).get(group);
    if (members === 0 || (members === undefined && Date.now() - time > SETTLE_MILLIS)) return false;
    if (Date.now() - started > SETTLE_MILLIS) return members !== undefined;
  }
}
