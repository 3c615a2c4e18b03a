import { type ByteReader, type DataType, parseInstant, parseTimestamp, type Value } from '#model';
import { readLong, readUnscaled } from './avro-binary.js';
import { type AvroDefinition, DECIMAL, PRECISION } from './avro-schema.js';
import { timeFormNamed } from './time-forms.js';

/** Reads one Avro type as model values. Both calls throw on data that does not fit the schema. */
export interface ValueReader {
  /** Of an envelope: `TableSchema.revision`. */
  readonly revision?: number | undefined;
  readonly type: DataType;
  readonly nullable?: boolean;
  /** Those of a record, with or without null beside it. */
  readonly fields?: readonly ValueReader[] | undefined;
  readonly read: (input: ByteReader) => Value;
  readonly skip: (input: ByteReader) => unknown;
}

const varint = (input: ByteReader): number => input.varint();
const skipSized = (input: ByteReader): number => input.skip(input.varint());

const INT: ValueReader = { type: { kind: 'INT' }, read: varint, skip: varint };

const PRIMITIVES = new Map<string, ValueReader>([
  ['null', { type: { kind: 'STRING' }, nullable: true, read: () => null, skip: () => null }],
  ['boolean', fixedSize('BOOLEAN', 1, (buffer, at) => buffer[at] !== 0)],
  ['int', INT],
  ['long', { type: { kind: 'BIGINT' }, read: readLong, skip: varint }],
  ['float', fixedSize('FLOAT', 4, (buffer, at) => buffer.readFloatLE(at))],
  ['double', fixedSize('DOUBLE', 8, (buffer, at) => buffer.readDoubleLE(at))],
  ['string', { type: { kind: 'STRING' }, read: (input) => input.text(), skip: skipSized }],
  // A copy, so that a kept row does not hold on to a whole fetch.
  [
    'bytes',
    { type: { kind: 'BYTES' }, read: (input) => Buffer.from(input.bytes(input.varint())), skip: skipSized },
  ],
]);

export function fixedSize(
  kind: 'BOOLEAN' | 'FLOAT' | 'DOUBLE' | 'BYTES',
  size: number,
  read: (buffer: Buffer, at: number) => Value,
): ValueReader {
  return {
    type: { kind },
    read: (input) => read(input.buffer, input.skip(size)),
    skip: (input) => input.skip(size),
  };
}

/** Gives undefined for a type that is not primitive. */
export function primitiveReader(schema: AvroDefinition): ValueReader | undefined {
  const plain = PRIMITIVES.get(schema.type);
  if (!plain) return undefined;
  const name = schema['connect.name'];
  const parameters = schema['connect.parameters'] ?? {};
  if (name === DECIMAL || (schema.type === 'bytes' && schema.logicalType === 'decimal')) {
    const precision = Number(parameters['connect.decimal.precision'] ?? schema.precision ?? 64);
    const scale = Number(parameters.scale ?? schema.scale ?? 0);
    return { ...plain, type: { kind: 'DECIMAL', precision, scale }, read: (input) => readUnscaled(input) };
  }
  const form = timeFormNamed(name) ?? timeFormNamed(schema.logicalType);
  if (form) {
    const { kind, unit } = form;
    const type = { kind, precision: Number(parameters[PRECISION] ?? form.precision) };
    return { ...plain, type, read: unit ? (input) => readLong(input) * unit : readIsoTimestamp };
  }
  if (name === 'io.debezium.time.Date' || schema.logicalType === 'date')
    return { ...INT, type: { kind: 'DATE' } };
  if (schema['connect.type'] === 'int8') return { ...INT, type: { kind: 'TINYINT' } };
  if (schema['connect.type'] === 'int16') return { ...INT, type: { kind: 'SMALLINT' } };
  return plain;
}

function readIsoTimestamp(input: ByteReader): bigint {
  const text = input.text();
  const nanos = text.endsWith('Z') ? parseTimestamp(text.slice(0, -1)) : parseInstant(text);
  if (nanos === undefined) throw new RangeError('A timestamp is not ISO 8601 text with a zone.');
  return nanos;
}
