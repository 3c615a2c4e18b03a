import type { SinkChange } from '#delivery';
import { plainAvroWriter } from '#events';
import type { KafkaRecord } from '#kafka';
import {
  type Column,
  encodeKey,
  jsonRowWriter,
  type Row,
  type SinkPlan,
  type TableSchema,
  type Value,
} from '#model';
import { jsonFormat, registryOf } from '../format-settings.js';
import { layoutOf, type Part } from '../layout.js';
import { sinkTopic } from '../settings.js';

/** A change's records. Those with no key stay in order by the key of the change. */
export type RecordEncoder = (change: SinkChange) => KafkaRecord[];

/** The records of a SQL table, for rows that have `schema`. */
export async function tableRecords(plan: SinkPlan, schema: TableSchema): Promise<RecordEncoder> {
  const { kind, key, value } = layoutOf(plan.options, schema);
  const writeKey = key && (await partWriter(plan, key, key.columns));
  const keyOf = (row: Row): Buffer | null => (writeKey ? writeKey(pick(key, row)) : null);
  const write = await partWriter(plan, value, kind === 'upsert' ? value.columns : envelopeOf(value.columns));
  const envelope = (before: Row | null, after: Row | null): KafkaRecord => {
    const op = after ? (before ? 'u' : 'c') : 'd';
    const images = [before, after].map((row) => row && pick(value, row));
    return { key: keyOf((after ?? before)!), value: write([...images, op]) };
  };

  return (change) => {
    const { row } = change;
    const before = oldRow(schema, change);
    if (kind === 'upsert') return [{ key: keyOf((row ?? before)!), value: row && write(pick(value, row)) }];
    const rekeyed = key && before && row && encodeKey(pick(key, before)) !== encodeKey(pick(key, row));
    return rekeyed ? [envelope(before, null), envelope(null, row)] : [envelope(before, row)];
  };
}

/** Where compaction has left only a tombstone, the deleted row is its key and NULLs. */
export function oldRow(schema: TableSchema, { key, row, event }: SinkChange): Row | null {
  const before = event?.before ?? null;
  return (before ?? row) ? before : schema.columns.map((_, at): Value => key[schema.key.indexOf(at)] ?? null);
}

function pick({ places }: Part, row: Row): Row {
  return places.map((at) => row[at]!);
}

function envelopeOf(fields: readonly Column[]): Column[] {
  const image = { type: { kind: 'ROW', fields }, nullable: true } as const;
  return [
    { name: 'before', ...image },
    { name: 'after', ...image },
    { name: 'op', type: { kind: 'STRING' }, nullable: true },
  ];
}

async function partWriter(
  plan: SinkPlan,
  { format, prefix, role }: Part,
  columns: readonly Column[],
): Promise<(row: Row) => Buffer | null> {
  const { options } = plan;
  const topic = sinkTopic(plan);
  switch (format) {
    case 'raw':
      return ([value]) => (value === null ? null : Buffer.from(value as string));
    case 'json':
    case 'debezium-json': {
      const write = jsonRowWriter(columns, jsonFormat(options, prefix));
      return (row) => Buffer.from(write(row));
    }
    case 'avro':
      return plainAvroWriter(topic, columns);
    case 'avro-confluent':
    case 'debezium-avro-confluent': {
      const subject = options.text(`${prefix}subject`, `${topic}-${role}`);
      return plainAvroWriter(topic, columns, { store: registryOf(options, prefix), subject });
    }
  }
}
