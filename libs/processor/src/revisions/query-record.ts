import type { FetchedRecord, Kafka, Reader } from '#kafka';
import { internalName, type Plan, requireFormat } from '#model';

/** Which query fills a sink. */
export interface QueryRecord {
  readonly fingerprint: string;
  /** From 0, and one more with each change. Each revision has its own state, shuffle topic and group. */
  readonly revision: number;
  /** The fingerprints of the latest revisions before it. */
  readonly former: readonly string[];
  /** When it was claimed, in milliseconds since 1970. */
  readonly time: number;
  /** Until every task has published the revision's first result. */
  readonly rebuilding: boolean;
  /** The highest version in that result. */
  readonly resultVersion: number;
  /** From format 1: without state, it writes each result to the partition that it read the change from. */
  readonly inPlace?: boolean;
}

/** By result topic. */
export type QueryRecords = ReadonlyMap<string, QueryRecord>;

const VERSION = 2;

export function queriesTopic(plan: Plan): string {
  return internalName(plan.name, 'queries');
}

export function firstRecord(fingerprint: string): QueryRecord {
  return { fingerprint, revision: 0, former: [], time: Date.now(), rebuilding: false, resultVersion: 0 };
}

export function decodeRecord({ key, value }: FetchedRecord): [topic: string, QueryRecord] {
  const { version, ...record } = JSON.parse(String(value)) as QueryRecord & { version: unknown };
  if (version === 1) return [String(key), { ...firstRecord(record.fingerprint), time: 0, inPlace: true }];
  requireFormat(`The record of the query into ${String(key)}`, version, VERSION);
  return [String(key), record];
}

export async function readRecords(reader: Reader, plan: Plan): Promise<QueryRecords> {
  const found = new Map<string, QueryRecord>();
  for await (const { records } of reader.readToEnd({ topic: queriesTopic(plan), partition: 0 })) {
    for (const record of records) found.set(...decodeRecord(record));
  }
  return found;
}

/** For those who only look: there are none if the pipeline has never run. */
export async function currentRecords(kafka: Kafka, plan: Plan): Promise<QueryRecords> {
  if (!(await kafka.topics()).has(queriesTopic(plan))) return new Map();
  const reader = kafka.reader();
  return readRecords(reader, plan).finally(() => reader.close());
}

/** Writes the records that `decide` gives, and returns all. If another instance writes meanwhile, it throws an outage. */
export async function updateRecords(
  kafka: Kafka,
  plan: Plan,
  signal: AbortSignal,
  decide: (records: QueryRecords) => QueryRecords | Promise<QueryRecords>,
): Promise<QueryRecords> {
  const topic = queriesTopic(plan);
  const producer = await kafka.producer(topic);
  const reader = kafka.reader(signal);
  try {
    const found = await readRecords(reader, plan);
    const changed = await decide(found);
    const records = [...changed].map(([key, record]) => ({
      key: Buffer.from(key),
      value: Buffer.from(JSON.stringify({ version: VERSION, ...record })),
    }));
    await producer.send([{ topic, partition: 0, records }]);
    await producer.commit();
    return new Map([...found, ...changed]);
  } finally {
    await Promise.all([producer.close(), reader.close()]);
  }
}
