import { once } from 'node:events';
import type { EventCodec } from '#events';
import type { FetchedBatch, FetchedRecord, Kafka } from '#kafka';
import { nearest, type Settings, stop } from '#model';
import { withEvents } from '../local-servers.js';
import { interruption } from '../terminal.js';

interface Flags {
  readonly new?: boolean;
  readonly untilCaughtUp?: boolean;
  readonly json?: boolean;
}

const OPS: Readonly<Record<string, string>> = { r: 'read', c: 'insert', u: 'update', d: 'delete' };

export function tail(settings: Settings, topic: string, flags: Flags): Promise<void> {
  return withEvents(settings, async (kafka, codec) => {
    for await (const batch of follow(kafka, topic, flags, interruption())) {
      for (const record of batch.records) {
        const line = await lineOf(codec, batch, record, flags);
        if (line && !process.stdout.write(`${line}\n`)) await once(process.stdout, 'drain');
      }
    }
  });
}

async function* follow(
  kafka: Kafka,
  topic: string,
  flags: Flags,
  signal: AbortSignal,
): AsyncGenerator<FetchedBatch> {
  const topics = await kafka.topics();
  const count = topics.get(topic);
  if (count === undefined) {
    const near = nearest(topic, topics.keys());
    const remedy = near
      ? `Did you mean ${near}?`
      : `"tailrace explain FILE" lists a pipeline's topics, which its first run creates.`;
    throw stop('tail.no-topic', `There is no topic named ${topic}.`, remedy);
  }
  const partitions = Array.from({ length: count }, (_, partition) => ({ topic, partition }));
  const ends = await kafka.offsets(partitions, 'end');
  const offsets = flags.new ? [...ends] : await kafka.offsets(partitions, 'start');
  const reader = kafka.reader(signal);
  while (!signal.aborted) {
    if (flags.untilCaughtUp && offsets.every(({ offset }, partition) => offset >= ends[partition]!.offset))
      return;
    for (const batch of await reader.fetch(offsets)) {
      offsets[batch.partition] = { topic, partition: batch.partition, offset: batch.next };
      yield batch;
    }
  }
}

/** The text form leaves tombstones out, since each follows its delete. */
async function lineOf(
  codec: EventCodec,
  { topic, partition }: FetchedBatch,
  record: FetchedRecord,
  { json }: Flags,
): Promise<string | undefined> {
  const { key, value } = await codec.render(topic, record);
  if (json) {
    const headers = Object.fromEntries(
      record.headers.map((header) => [header.key, header.value?.toString() ?? null]),
    );
    return JSON.stringify({ topic, partition, offset: record.offset, key, value, headers });
  }
  if (!value) return undefined;
  const { op = '', after } = value as { op?: string; after?: unknown };
  const time = new Date(record.timestamp).toISOString();
  return `${time} ${(OPS[op] ?? op).padEnd(6)} ${JSON.stringify(key)}${after ? ` ${JSON.stringify(after)}` : ''}`;
}
