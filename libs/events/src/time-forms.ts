import type { DataType } from '#model';

export type TimeType = Extract<DataType, { kind: 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ' }>;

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

/** Avro's own logical types, which other programs' records use. */
const LOGICAL: readonly TimeForm[] = [
  { kind: 'TIME', precision: 3, name: 'time-millis', unit: 1_000_000n },
  { kind: 'TIME', precision: 6, name: 'time-micros', unit: 1000n },
  { kind: 'TIMESTAMP_LTZ', precision: 3, name: 'timestamp-millis', unit: 1_000_000n },
  { kind: 'TIMESTAMP_LTZ', precision: 6, name: 'timestamp-micros', unit: 1000n },
  { kind: 'TIMESTAMP_LTZ', precision: 9, name: 'timestamp-nanos', unit: 1n },
];

/** Only ever read. */
const FOREIGN: readonly TimeForm[] = [
  ...LOGICAL.slice(2).map((form): TimeForm => ({ ...form, kind: 'TIMESTAMP', name: `local-${form.name}` })),
  { kind: 'TIME', precision: 3, name: 'io.debezium.time.Time', unit: 1_000_000n },
  { kind: 'TIME', precision: 3, name: 'org.apache.kafka.connect.data.Time', unit: 1_000_000n },
  { kind: 'TIMESTAMP', precision: 3, name: 'org.apache.kafka.connect.data.Timestamp', unit: 1_000_000n },
  { kind: 'TIMESTAMP', precision: 9, name: 'io.debezium.time.NanoTimestamp', unit: 1n },
];

/** A TIMESTAMP is written as the instant at which UTC shows it, as Flink does. */
export function logicalFormOf({ kind, precision }: TimeType): TimeForm {
  const forms = LOGICAL.filter((form) => (form.kind === 'TIME') === (kind === 'TIME'));
  return forms.find((form) => form.precision >= precision) ?? forms.at(-1)!;
}

/** By Connect's name for it, or by an Avro logical type. */
export function timeFormNamed(name: string | undefined): TimeForm | undefined {
  return [...FORMS, ...LOGICAL, ...FOREIGN].find((form) => form.name === name);
}
