import type { Column, DataType, Semantic } from '#model';
import {
  type AvroDefinition,
  type AvroField,
  type AvroSchema,
  DECIMAL,
  fieldName,
  PRECISION,
  VARIABLE_DECIMAL,
} from './avro-schema.js';
import { timeFormOf } from './time-forms.js';

const PLAIN = {
  BOOLEAN: { type: 'boolean' },
  TINYINT: { type: 'int', 'connect.type': 'int8' },
  SMALLINT: { type: 'int', 'connect.type': 'int16' },
  INT: { type: 'int' },
  BIGINT: { type: 'long' },
  FLOAT: { type: 'float' },
  DOUBLE: { type: 'double' },
  STRING: { type: 'string' },
  BYTES: { type: 'bytes' },
} as const;

/** Debezium's name for a meaning, on each Avro type that it allows. */
const MEANINGS: Readonly<Record<Semantic['name'], Readonly<Record<string, string>>>> = {
  json: { string: 'data.Json' },
  xml: { string: 'data.Xml' },
  uuid: { string: 'data.Uuid' },
  enum: { string: 'data.Enum' },
  'enum-set': { string: 'data.EnumSet' },
  bits: { bytes: 'data.Bits' },
  year: { int: 'time.Year' },
  interval: { long: 'time.MicroDuration', string: 'time.Interval' },
  'zoned-time': { string: 'time.ZonedTime' },
  geometry: { record: 'data.geometry.Geometry' },
};

export function record(fullName: string, fields: readonly AvroField[]): AvroDefinition {
  const dot = fullName.lastIndexOf('.');
  const [namespace, name] = [fullName.slice(0, Math.max(dot, 0)), fullName.slice(dot + 1)];
  return { type: 'record', name, namespace, fields, 'connect.name': fullName };
}

export function optional(name: string, type: AvroSchema): AvroField {
  return { name, type: ['null', type], default: null };
}

/** Makes the fields of one schema, in the order in which they appear: Avro defines a record at its first use. */
export class ColumnSchemas {
  readonly #defined = new Map<string, string>();

  /** `scope` is the namespace for the records of ROW columns. */
  field(column: Column, scope: string, nullable = column.nullable): AvroField {
    const name = fieldName(column.name);
    const type = this.#type(column.type, column.semantic, `${scope}.${name}`);
    return {
      ...(nullable ? optional(name, type) : { name, type }),
      ...(nullable !== column.nullable && { 'tailrace.nullable': column.nullable }),
      ...(column.semantic && { 'tailrace.semantic': inFixedOrder(column.semantic) }),
      ...(column.id !== undefined && { 'tailrace.id': column.id }),
    };
  }

  #type(type: DataType, semantic: Semantic | undefined, scope: string): AvroSchema {
    switch (type.kind) {
      case 'DECIMAL':
        return decimal(type.precision, type.scale);
      case 'VARIABLE_DECIMAL':
        return this.#shared(VARIABLE_DECIMAL, [], () => [
          { name: 'scale', type: 'int' },
          { name: 'value', type: 'bytes' },
        ]);
      case 'DATE':
        return named({ type: 'int' }, 'io.debezium.time.Date');
      case 'TIME':
      case 'TIMESTAMP':
      case 'TIMESTAMP_LTZ': {
        const { name, unit } = timeFormOf(type);
        return named({ type: unit ? 'long' : 'string' }, name, { [PRECISION]: String(type.precision) });
      }
      case 'ARRAY':
        return { type: 'array', items: ['null', this.#type(type.element, semantic, scope)] };
      case 'ROW': {
        const fields = (): AvroField[] => type.fields.map((field) => this.field(field, scope));
        const name = debeziumName(semantic, 'record');
        const known = name === undefined ? undefined : this.#defined.get(name);
        return name !== undefined && (known === undefined || known === JSON.stringify(type.fields))
          ? this.#shared(name, type.fields, fields)
          : record(`${scope}.Row`, fields());
      }
      default: {
        const plain = PLAIN[type.kind];
        const name = debeziumName(semantic, plain.type);
        if (semantic && name) return named(plain, name, parametersOf(semantic));
        return 'connect.type' in plain ? plain : plain.type;
      }
    }
  }

  #shared(name: string, shape: readonly Column[], fields: () => AvroField[]): AvroSchema {
    if (this.#defined.has(name)) return name;
    this.#defined.set(name, JSON.stringify(shape));
    return named(record(name, fields()), name);
  }
}

function debeziumName(semantic: Semantic | undefined, avroType: string): string | undefined {
  const name = semantic && MEANINGS[semantic.name][avroType];
  return name && `io.debezium.${name}`;
}

function named(base: AvroDefinition, name: string, parameters?: Record<string, string>): AvroDefinition {
  return {
    ...base,
    'connect.version': 1,
    ...(parameters && { 'connect.parameters': parameters }),
    'connect.name': name,
  };
}

/** Avro's decimal needs 0 ≤ scale ≤ precision, and Postgres's does not. */
function decimal(precision: number, scale: number): AvroDefinition {
  const logical = scale >= 0 && { logicalType: 'decimal', precision: Math.max(precision, scale), scale };
  return named({ type: 'bytes', ...logical }, DECIMAL, {
    scale: String(scale),
    'connect.decimal.precision': String(precision),
  });
}

function parametersOf(semantic: Semantic): Record<string, string> | undefined {
  if ('length' in semantic) return { length: String(semantic.length) };
  if (!('allowed' in semantic)) return undefined;
  return { allowed: semantic.allowed.map((label) => label.replaceAll(',', '\\,')).join(',') };
}

/** A schema's text must not depend on how a connector built the object. */
function inFixedOrder(semantic: Semantic): Semantic {
  if ('length' in semantic) return { name: semantic.name, length: semantic.length };
  return 'allowed' in semantic ? { name: semantic.name, allowed: semantic.allowed } : { name: semantic.name };
}
