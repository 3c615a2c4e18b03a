import { stop } from '#model';
import type { Columns } from '../../table-format.js';
import type { Field, StoredType } from '../../types/stored-type.js';
import * as iceberg from '../format/schema.js';

const SAME_NAME = new Set(
  'boolean int long float double date time timestamp timestamptz string binary uuid'.split(' '),
);

/** An entry of `schema.name-mapping.default`. */
interface Mapped {
  readonly 'field-id'?: number;
  readonly names: readonly string[];
  readonly fields?: readonly Mapped[];
}

export function columnsOf(table: string, schema: iceberg.Schema, nameMapping = '[]'): Columns {
  const flatten = (entries: readonly Mapped[]): Mapped[] =>
    entries.flatMap((entry) => [entry, ...flatten(entry.fields ?? [])]);
  const aliases = new Map(
    flatten(JSON.parse(nameMapping) as Mapped[]).map((entry) => [entry['field-id'], entry.names]),
  );

  const fieldOf = ({ id, name, required, type, doc }: iceberg.Field): Field => {
    return { id, name, required, type: typeOf(type, name), doc, aliases: aliases.get(id) };
  };
  const typeOf = (type: iceberg.IcebergType, name: string): StoredType => {
    const decimal = iceberg.decimalOf(type);
    if (decimal) return { kind: 'decimal', ...decimal };
    if (typeof type === 'string') {
      if (SAME_NAME.has(type)) return { kind: type } as StoredType;
      if (type.startsWith('fixed[')) return { kind: 'fixed', length: parseInt(type.slice('fixed['.length)) };
    } else if (type.type === 'struct') {
      return { kind: 'struct', fields: type.fields.map(fieldOf) };
    } else if (type.type === 'list') {
      const element = { id: type['element-id'], name: 'element', required: type['element-required'] };
      return { kind: 'list', element: { ...element, type: typeOf(type.element, name) } };
    }
    throw stop(
      'lake.column-type',
      `The column ${name} of the table ${table} is of type ${typeof type === 'string' ? type : type.type}, which Tailrace does not have.`,
      'Drop the column, or use another table.',
    );
  };
  const key = (schema['identifier-field-ids'] ?? []).map((id) =>
    schema.fields.findIndex((field) => field.id === id),
  );
  return { fields: schema.fields.map(fieldOf), key: key.includes(-1) ? [] : key };
}

/** Iceberg allows only required, exact, primitive fields as identifiers. Any other key is known to Tailrace alone. */
export function schemaOf({ fields, key }: Columns): Omit<iceberg.Schema, 'schema-id'> {
  const keyFields = key.map((index) => fields[index]!);
  const identifies = keyFields.every(
    ({ required, type }) => required && !['float', 'double', 'list', 'struct'].includes(type.kind),
  );
  const identifiers = identifies ? keyFields.map(({ id }) => id).sort((a, b) => a - b) : [];
  return { type: 'struct', fields: fields.map(icebergField), 'identifier-field-ids': identifiers };
}

function icebergField({ id, name, required, type, doc }: Field): iceberg.Field {
  return { id, name, required, type: icebergType(type), ...(doc !== undefined && { doc }) };
}

export function icebergType(type: StoredType): iceberg.IcebergType {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision}, ${type.scale})`;
    case 'fixed':
      return `fixed[${type.length}]`;
    case 'struct':
      return { type: 'struct', fields: type.fields.map(icebergField) };
    case 'list': {
      const { id, required, type: element } = type.element;
      return { type: 'list', 'element-id': id, 'element-required': required, element: icebergType(element) };
    }
    default:
      return type.kind;
  }
}
