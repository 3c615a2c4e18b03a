import { ByteWriter, type Column, type DataType, type Row, stop } from '#model';
import { type AvroSchema, fieldName } from './avro-schema.js';
import { optional } from './column-schema.js';
import { readAll, schemaIdOf } from './event-decoder.js';
import { rowWriter } from './row-writer.js';
import { schemaReader } from './schema-reader.js';
import type { SchemaStore } from './schema-store.js';
import { logicalFormOf } from './time-forms.js';
import type { ValueReader } from './value-reader.js';

// Avro records as other programs write and read them: with logical types, and no envelope of ours.

/** `columns` is the same object for each record of a schema. */
export interface AvroRecord {
  readonly columns: readonly Column[];
  readonly row: Row;
}

export interface AvroReader {
  /** Fetches the schemas that these records need. */
  prepare(records: readonly Buffer[]): Promise<void>;
  /** Throws a RangeError if the data is not a record of its schema. */
  read(data: Buffer): AvroRecord;
}

const PRIMITIVES = {
  BOOLEAN: 'boolean',
  TINYINT: 'int',
  SMALLINT: 'int',
  INT: 'int',
  BIGINT: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  STRING: 'string',
  BYTES: 'bytes',
} as const;

/** Reads Confluent's framing, each record with the schema that wrote it. */
export function framedAvroReader(store: SchemaStore): AvroReader {
  const readers = new Map<number, ValueReader>();
  return {
    async prepare(records) {
      const framed = records.filter((data) => data.length > 4 && data[0] === 0);
      for (const id of new Set(framed.map(schemaIdOf))) {
        const schema = readers.has(id) ? undefined : await store.schema(id);
        if (schema !== undefined) readers.set(id, schemaReader(schema));
      }
    },
    read(data) {
      const reader = readers.get(schemaIdOf(data));
      if (!reader) throw new RangeError(`The registry has no schema ${schemaIdOf(data)}.`);
      return recordOf(reader, data);
    },
  };
}

/** Reads records with no framing, which must have exactly these columns. */
export function bareAvroReader(columns: readonly Column[]): AvroReader {
  const reader = schemaReader(plainSchema(columns));
  return { prepare: () => Promise.resolve(), read: (data) => recordOf(reader, data, 0) };
}

/** With a registry, it registers the schema under the subject and writes Confluent's framing. */
export async function plainAvroWriter(
  topic: string,
  columns: readonly Column[],
  registry?: { readonly store: SchemaStore; readonly subject: string },
): Promise<(row: Row) => Buffer> {
  const id = await registry?.store.register(registry.subject, plainSchema(columns));
  if (registry && id === undefined) {
    throw stop(
      'registry.incompatible-schema',
      `The registry's compatibility level refuses the table's columns for the subject ${registry.subject}.`,
      "Declare the columns as the subject has them, write to another topic, or lower the subject's level.",
    );
  }
  const write = rowWriter(topic, columns, false, logicalFormOf);
  const out = new ByteWriter();
  return (row) => {
    out.length = 0;
    if (id !== undefined) {
      out.byte(0);
      out.int32(id);
    }
    write(out, row);
    return out.take();
  };
}

function recordOf({ type, read }: ValueReader, data: Buffer, from?: number): AvroRecord {
  const row = readAll(data, read, from);
  if (type.kind !== 'ROW' || row === null) throw new RangeError('It is not an Avro record.');
  return { columns: type.fields, row: row as Row };
}

function plainSchema(columns: readonly Column[]): string {
  return JSON.stringify(schemaOf({ kind: 'ROW', fields: columns }, 'io.tailrace'));
}

function schemaOf(type: DataType, namespace: string): AvroSchema {
  switch (type.kind) {
    case 'DECIMAL':
      return { type: 'bytes', logicalType: 'decimal', precision: type.precision, scale: type.scale };
    case 'VARIABLE_DECIMAL':
      throw new Error('SQL cannot declare a NUMERIC column.');
    case 'DATE':
      return { type: 'int', logicalType: 'date' };
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      const { name } = logicalFormOf(type);
      return { type: name === 'time-millis' ? 'int' : 'long', logicalType: name };
    }
    case 'ARRAY':
      return { type: 'array', items: ['null', schemaOf(type.element, namespace)] };
    case 'ROW': {
      const fields = type.fields.map((field) => {
        const name = fieldName(field.name);
        const schema = schemaOf(field.type, `${namespace}.${name}`);
        return field.nullable ? optional(name, schema) : { name, type: schema };
      });
      return { type: 'record', name: 'Row', namespace, fields };
    }
    default:
      return PRIMITIVES[type.kind];
  }
}
