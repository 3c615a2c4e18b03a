import { createHash } from 'node:crypto';
import type { Kafka } from '#kafka';
import { internalName, type Plan, type Query, requireFormat, type Scan, stop } from '#model';

const VERSION = 1;

export function queriesTopic(plan: Plan): string {
  return internalName(plan.name, 'queries');
}

/** Records which query fills each sink, and stops if one has changed: its state and results are the old query's. */
export async function recordQueries(kafka: Kafka, plan: Plan, signal: AbortSignal): Promise<void> {
  const topic = queriesTopic(plan);
  await kafka.ensureTopics([{ name: topic, partitions: 1, kind: 'store' }]);
  if ((await unrecorded(kafka, plan, signal)).length === 0) return;
  const producer = await kafka.producer(topic);
  try {
    const records = (await unrecorded(kafka, plan, signal)).map((query) => ({
      key: Buffer.from(query.sink.topic),
      value: Buffer.from(JSON.stringify({ version: VERSION, fingerprint: fingerprint(query) })),
    }));
    await producer.send([{ topic, partition: 0, records }]);
    await producer.commit();
  } finally {
    await producer.close();
  }
}

/** As `recordQueries`, but it only looks. */
export async function checkQueries(kafka: Kafka, plan: Plan): Promise<void> {
  if ((await kafka.topics()).has(queriesTopic(plan))) await unrecorded(kafka, plan);
}

async function unrecorded(kafka: Kafka, plan: Plan, signal?: AbortSignal): Promise<Query[]> {
  const recorded = new Map<string, string>();
  const reader = kafka.reader(signal);
  try {
    for await (const { records } of reader.readToEnd({ topic: queriesTopic(plan), partition: 0 })) {
      for (const { key, value } of records) {
        const entry = JSON.parse(String(value)) as { version: unknown; fingerprint: string };
        requireFormat(`The record of the query into ${String(key)}`, entry.version, VERSION);
        recorded.set(String(key), entry.fingerprint);
      }
    }
  } finally {
    await reader.close();
  }
  const changed = plan.queries.find(
    (query) => (recorded.get(query.sink.topic) ?? fingerprint(query)) !== fingerprint(query),
  );
  if (!changed) return plan.queries.filter(({ sink }) => !recorded.has(sink.topic));
  throw stop(
    'query.changed',
    `The query into ${changed.sink.name}, or a table that it uses, is not what the pipeline ${plan.name} was started with.`,
    `Undo the change; or give the sink table a new name and a new index; or run "tailrace reset", delete the index and start again.`,
  );
}

/** Covers all that decides the query's state and results, and no connection option. */
function fingerprint({ root, sink }: Query): string {
  const text = JSON.stringify({ root, sink: sink.schema }, (name, value: unknown) => {
    if (typeof value === 'bigint') return `${value}n`;
    if (name !== 'table') return value;
    const { table, schema, timeZone } = value as Scan['table'];
    return { selects: [table.namespace, table.name], schema, timeZone };
  });
  return createHash('sha256').update(text).digest('hex');
}
