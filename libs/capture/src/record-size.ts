import { MAX_RECORD_BYTES } from '#kafka';
import { describeKey, qualifiedName, stop, TailraceError } from '#model';
import { START_OVER } from './impasse.js';
import { bytesOf, type ChangeRecord } from './outbox.js';
import { RefusedRecord } from './refused-record.js';

const TOO_LARGE = 'capture.record-too-large';

/** Checked as each record is made, so that the transactions before it are still published. */
export function requireFit(record: ChangeRecord): void {
  if (bytesOf(record) <= MAX_RECORD_BYTES) return;
  throw tooLarge(
    record,
    `the ${MAX_RECORD_BYTES} that Tailrace's topics take (max.message.bytes)`,
    `Make the row smaller. ${START_OVER}`,
  );
}

/** Names the row of a refused record, if that is the commit's largest. Other errors stay as they are. */
export function nameRefusedRow(error: unknown, largest: ChangeRecord): unknown {
  if (!(error instanceof TailraceError) || error.code !== 'kafka.record-too-large') return error;
  const { topic = largest.topic } = error as { topic?: string };
  const limit = `max.message.bytes of the topic ${topic} allows`;
  const unnamed = stop(TOO_LARGE, `A change takes more bytes than ${limit}.`, error.remedy);
  return new RefusedRecord(topic, topic === largest.topic ? tooLarge(largest, limit, error.remedy) : unnamed);
}

function tooLarge(record: ChangeRecord, limit: string, remedy: string): TailraceError {
  const { schema, values } = record.row;
  const row = `${qualifiedName(record.table)} ${describeKey(schema, values)}`;
  const message = `A change to ${row} takes ${bytesOf(record)} bytes, which is more than ${limit}.`;
  return stop(TOO_LARGE, message, remedy);
}
