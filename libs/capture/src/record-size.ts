import { MAX_RECORD_BYTES } from '#kafka';
import { describeKey, qualifiedName, stop, TailraceError } from '#model';
import { START_OVER } from './impasse.js';
import { bytesOf, type ChangeRecord } from './outbox.js';

/** Checked as each record is made, so that the transactions before it are still published. */
export function requireFit(record: ChangeRecord): void {
  if (bytesOf(record) <= MAX_RECORD_BYTES) return;
  throw tooLarge(
    record,
    `the ${MAX_RECORD_BYTES} that Tailrace's topics take (max.message.bytes)`,
    `Make the row smaller. ${START_OVER}`,
  );
}

/** Turns Kafka's refusal of a record into an error that names the row. Other errors stay as they are. */
export function nameRefusedRow(error: unknown, record: ChangeRecord): unknown {
  if (!(error instanceof TailraceError) || error.code !== 'kafka.record-too-large') return error;
  return tooLarge(record, `max.message.bytes of the topic ${record.topic} allows`, error.remedy);
}

function tooLarge(record: ChangeRecord, limit: string, remedy: string): TailraceError {
  const { schema, values } = record.row;
  const row = `${qualifiedName(record.table)} ${describeKey(schema, values)}`;
  const message = `A change to ${row} takes ${bytesOf(record)} bytes, which is more than ${limit}.`;
  return stop('capture.record-too-large', message, remedy);
}
