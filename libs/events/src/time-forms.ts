import type { DataType } from '#model';

type TimeType = Extract<DataType, { kind: 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ' }>;

/** One of Debezium's ways to write a time. Its `precision` is the most that it holds. */
export interface TimeForm extends TimeType {
  readonly name: string;
  /** Nanoseconds in one step of the long. A form with no unit is ISO 8601 text that ends in Z. */
  readonly unit?: bigint;
}

/** NanoTimestamp is left out: it ends in the year 2262. */
const FORMS: readonly TimeForm[] = [
  { kind: 'TIME', precision: 6, name: 'io.debezium.time.MicroTime', unit: 1000n },
  { kind: 'TIME', precision: 9, name: 'io.debezium.time.NanoTime', unit: 1n },
  { kind: 'TIMESTAMP', precision: 3, name: 'io.debezium.time.Timestamp', unit: 1_000_000n },
  { kind: 'TIMESTAMP', precision: 6, name: 'io.debezium.time.MicroTimestamp', unit: 1000n },
  { kind: 'TIMESTAMP', precision: 9, name: 'io.debezium.time.IsoTimestamp' },
  { kind: 'TIMESTAMP_LTZ', precision: 9, name: 'io.debezium.time.ZonedTimestamp' },
];

export function timeFormOf(type: TimeType): TimeForm {
  return FORMS.find((form) => form.kind === type.kind && form.precision >= Math.min(type.precision, 9))!;
}

export function timeFormNamed(name: string | undefined): TimeForm | undefined {
  return FORMS.find((form) => form.name === name);
}
