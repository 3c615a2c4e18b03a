import { ByteReader, type Column, type Row } from '#model';
import type { DecodedChange } from './change-event.js';
import { renderValue } from './render-value.js';
import { schemaReader } from './schema-reader.js';
import type { ValueReader } from './value-reader.js';

const FRAME_BYTES = 5;

type Envelope = Pick<DecodedChange, 'before' | 'after' | 'revision' | 'op' | 'time'>;
type EnvelopeReader = (input: ByteReader) => Envelope;

export function schemaIdOf(data: Buffer): number {
  if (data.length < FRAME_BYTES || data[0] !== 0)
    throw new RangeError("It is not in Confluent's Avro framing.");
  return data.readInt32BE(1);
}

/** Decodes the framed keys or values of one schema. */
export class SchemaDecoder {
  readonly #reader: ValueReader;
  #columns: readonly Column[] | undefined;
  #envelope: EnvelopeReader | undefined;
  #envelopeWithBefore: EnvelopeReader | undefined;

  constructor(schema: string) {
    this.#reader = schemaReader(schema);
  }

  get columns(): readonly Column[] {
    return (this.#columns ??= recordOf(this.#reader, 'Its key').columns);
  }

  key(data: Buffer): Row {
    return readAll(data, this.#reader.read) as Row;
  }

  envelope(data: Buffer, withBefore: boolean): Envelope {
    const read = withBefore
      ? (this.#envelopeWithBefore ??= envelopeReader(this.#reader, true))
      : (this.#envelope ??= envelopeReader(this.#reader, false));
    return readAll(data, read);
  }

  render(data: Buffer): unknown {
    return renderValue(this.#reader.type, readAll(data, this.#reader.read));
  }
}

export function readAll<T>(data: Buffer, read: (input: ByteReader) => T, from = FRAME_BYTES): T {
  const input = new ByteReader(data, from);
  const value = read(input);
  if (input.remaining !== 0) throw new RangeError('It is longer than its schema allows.');
  return value;
}

/** Reads the rows, `op` and `source.ts_ms`, and passes over the rest without making values of it. */
function envelopeReader(reader: ValueReader, withBefore: boolean): EnvelopeReader {
  const envelope = recordOf(reader, 'Its value');
  const beforeAt = withBefore ? envelope.indexOf('before') : -1;
  const afterAt = envelope.indexOf('after');
  const opAt = envelope.indexOf('op');
  const sourceAt = envelope.indexOf('source');
  const { columns } = recordOf(envelope.fields[afterAt]!, 'Its field after');
  const source = recordOf(envelope.fields[sourceAt]!, 'Its field source');
  const timeAt = source.indexOf('ts_ms');
  if (reader.nullable || envelope.fields[sourceAt]!.nullable)
    throw new RangeError('It is not a change event.');

  const { revision = 0 } = reader;
  let old: Row | null = null;
  let row: Row | null = null;
  let op = '';
  let time = 0;
  const { read: readTime } = source.fields[timeAt]!;
  const sourceSteps = source.fields
    .map(({ skip }) => skip)
    .with(timeAt, (input) => (time = Number(readTime(input))));
  const steps = envelope.fields.flatMap(({ read, skip }, index) => {
    if (index === beforeAt) return (input: ByteReader) => (old = read(input) as Row | null);
    if (index === afterAt) return (input: ByteReader) => (row = read(input) as Row | null);
    if (index === opAt) return (input: ByteReader) => (op = read(input) as string);
    return index === sourceAt ? sourceSteps : skip;
  });
  return (input) => {
    for (const step of steps) step(input);
    return { before: old && { columns, row: old }, after: row && { columns, row }, revision, op, time };
  };
}

interface RecordShape {
  readonly columns: readonly Column[];
  readonly fields: readonly ValueReader[];
  indexOf(name: string): number;
}

function recordOf({ type, fields }: ValueReader, what: string): RecordShape {
  if (type.kind !== 'ROW' || !fields) throw new RangeError(`${what} is not an Avro record.`);
  return {
    columns: type.fields,
    fields,
    indexOf(name) {
      const index = type.fields.findIndex((column) => column.name === name);
      if (index < 0) throw new RangeError(`${what} has no field ${name}, so it is not a change event.`);
      return index;
    },
  };
}
