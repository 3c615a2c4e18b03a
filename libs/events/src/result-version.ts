import { stop } from '#model';

/**
 * Every record of a result topic, tombstones included, has this header. It holds a decimal integer that rises from
 * record to record in a partition and is never behind the writer's clock in microseconds, so it also rises when the
 * topic is rebuilt.
 */
const HEADER = 'tailrace.version';

interface Header {
  readonly key: string;
  readonly value: Buffer | null;
}

export function versionHeader(version: number): Header {
  return { key: HEADER, value: Buffer.from(String(version)) };
}

export function versionOf(
  topic: string,
  record: { readonly offset: number; readonly headers: readonly Header[] },
): number {
  const version = Number(record.headers.find((header) => header.key === HEADER)?.value?.toString());
  if (Number.isSafeInteger(version) && version > 0) return version;
  throw stop(
    'events.foreign-record',
    `The record at offset ${record.offset} of ${topic} has no ${HEADER} header, so Tailrace did not write it.`,
    'Stop other programs from writing to result topics, then reset the pipeline.',
  );
}
