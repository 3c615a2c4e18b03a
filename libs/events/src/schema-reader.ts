import { type ByteReader, type Column, formatDecimal, requireFormat, type Value } from '#model';
import { readUnscaled } from './avro-binary.js';
import {
  type AvroDefinition,
  type AvroSchema,
  columnName,
  FORMAT,
  isUnion,
  VARIABLE_DECIMAL,
} from './avro-schema.js';
import { renderValue } from './render-value.js';
import { fixedSize, primitiveReader, type ValueReader } from './value-reader.js';

interface Scope {
  readonly namespace: string;
  readonly named: Map<string, ValueReader>;
}

/** Compiles any Avro schema that does not contain itself. Those of `ColumnSchemas` give back their exact columns. */
export function schemaReader(text: string): ValueReader {
  return compile(JSON.parse(text) as AvroSchema, { namespace: '', named: new Map() });
}

function compile(schema: AvroSchema, scope: Scope): ValueReader {
  if (isUnion(schema)) return union(schema, scope);
  if (typeof schema === 'string') return compile({ type: schema }, scope);
  switch (schema.type) {
    case 'record':
    case 'enum':
    case 'fixed':
      return define(schema, scope);
    case 'array':
      return list(compile(schema.items!, scope));
    case 'map': {
      const fields = [
        { name: 'key', type: 'string' },
        { name: 'value', type: schema.values! },
      ];
      return list(record({ type: 'record', fields }, scope));
    }
    default: {
      const { named, namespace } = scope;
      const reader =
        primitiveReader(schema) ?? named.get(`${namespace}.${schema.type}`) ?? named.get(schema.type);
      if (!reader) throw new RangeError(`The type ${schema.type} is unknown or contains itself.`);
      return reader;
    }
  }
}

function define(schema: AvroDefinition, outer: Scope): ValueReader {
  const { name = '', namespace = outer.namespace, size = 0, symbols = [] } = schema;
  const fullName = name.includes('.') || !namespace ? name : `${namespace}.${name}`;
  const scope = { ...outer, namespace: fullName.replace(/\.?[^.]*$/, '') };
  let reader: ValueReader;
  if (schema.type === 'fixed' && schema.logicalType === 'decimal') {
    const type = { kind: 'DECIMAL', precision: schema.precision!, scale: schema.scale ?? 0 } as const;
    reader = { type, read: (input) => readUnscaled(input, size), skip: (input) => input.skip(size) };
  } else if (schema.type === 'fixed') {
    reader = fixedSize('BYTES', size, (buffer, at) => Buffer.from(buffer.subarray(at, at + size)));
  } else if (schema.type === 'enum') {
    const read = (input: ByteReader): string => choose(symbols, input);
    reader = { type: { kind: 'STRING' }, read, skip: read };
  } else if (fullName === VARIABLE_DECIMAL) {
    reader = {
      type: { kind: 'VARIABLE_DECIMAL' },
      read: readVariableDecimal,
      skip: record(schema, scope).skip,
    };
  } else {
    reader = record(schema, scope);
  }
  scope.named.set(fullName, reader);
  return reader;
}

function record(schema: AvroDefinition, scope: Scope): ValueReader {
  requireFormat(`The Avro schema ${schema['connect.name']}`, schema['tailrace.format'] ?? FORMAT, FORMAT);
  const fields = schema.fields!.map((field) => compile(field.type, scope));
  const columns = schema.fields!.map((field, index): Column => {
    const { type, nullable = false } = fields[index]!;
    const { 'tailrace.semantic': semantic, 'tailrace.id': id } = field;
    return {
      name: columnName(field.name),
      type,
      nullable: field['tailrace.nullable'] ?? nullable,
      ...(semantic && { semantic }),
      ...(id !== undefined && { id }),
    };
  });
  const reads = fields.map((field) => field.read);
  const skips = fields.map((field) => field.skip);
  return {
    type: { kind: 'ROW', fields: columns },
    fields,
    revision: schema['tailrace.revision'],
    read: (input) => reads.map((read) => read(input)),
    skip(input) {
      for (const skip of skips) skip(input);
    },
  };
}

/** The model has no unions, so a choice among several types is read as text. */
function union(schemas: readonly AvroSchema[], scope: Scope): ValueReader {
  const branches = schemas.map((schema) => compile(schema, scope));
  const [first, ...others] = branches.filter((branch) => !branch.nullable);
  const only = others.length ? undefined : first;
  const reads = branches.map((branch) => (only || branch.nullable ? branch.read : asText(branch)));
  const skips = branches.map((branch) => branch.skip);
  return {
    type: only?.type ?? { kind: 'STRING' },
    nullable: branches.some((branch) => branch.nullable),
    fields: only?.fields,
    read: (input) => choose(reads, input)(input),
    skip: (input) => choose(skips, input)(input),
  };
}

function asText({ type, read }: ValueReader): ValueReader['read'] {
  return (input) => {
    const shown = renderValue(type, read(input));
    return typeof shown === 'string' ? shown : JSON.stringify(shown);
  };
}

function list(element: ValueReader): ValueReader {
  function read(input: ByteReader): Value[] {
    const items: Value[] = [];
    for (let count = input.varint(); count !== 0; count = input.varint()) {
      // A negative count is followed by the block's size in bytes.
      if (count < 0) input.varint();
      if (!(Math.abs(count) <= input.remaining)) throw new RangeError('The data ends early.');
      for (let left = Math.abs(count); left > 0; left--) items.push(element.read(input));
    }
    return items;
  }
  return { type: { kind: 'ARRAY', element: element.type }, read, skip: read };
}

function readVariableDecimal(input: ByteReader): string {
  const scale = input.varint();
  return formatDecimal(readUnscaled(input), scale);
}

function choose<T>(choices: readonly T[], input: ByteReader): T {
  const choice = choices[input.varint()];
  if (choice === undefined) throw new RangeError('A union or an enum has no such branch.');
  return choice;
}
