import type { FetchedRecord, KafkaRecord, Reader, TopicSpec } from '#kafka';
import { anyTableMatcher, internalName, requireFormat, type TableName } from '#model';

const VERSION = 1;

export interface BackfillRequest {
  /** Real names, which may look like patterns. */
  readonly tables: readonly TableName[];
  /** As declarations write them. */
  readonly patterns: readonly TableName[];
}

export interface StoredRequest extends BackfillRequest {
  /** The offset after its record. */
  readonly next: number;
}

export function requestsTopic(pipeline: string, source: string): string {
  return internalName(pipeline, 'requests', source);
}

export function requestsSpec(pipeline: string, source: string): TopicSpec {
  return { name: requestsTopic(pipeline, source), partitions: 1, kind: 'queue' };
}

export function requestMatcher({ tables, patterns }: BackfillRequest): (table: TableName) => boolean {
  const matches = anyTableMatcher(patterns);
  return (table) =>
    tables.some(({ namespace, name }) => namespace === table.namespace && name === table.name) ||
    matches(table);
}

export function encodeRequest(request: BackfillRequest): KafkaRecord {
  return { key: null, value: Buffer.from(JSON.stringify({ version: VERSION, ...request })) };
}

export function decodeRequest({ value, offset }: FetchedRecord): StoredRequest {
  const { version, ...request } = JSON.parse(String(value)) as BackfillRequest & { version: unknown };
  requireFormat('A backfill request', version, VERSION);
  return { ...request, next: offset + 1 };
}

/** The offset after the last request from `offset` on; `offset` itself if there is none. */
export async function endOfRequests(reader: Reader, topic: string, offset: number): Promise<number> {
  let end = offset;
  for await (const { records } of reader.readToEnd({ topic, partition: 0, offset }))
    for (const record of records) end = record.offset + 1;
  return end;
}
