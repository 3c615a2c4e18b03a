import type { SchemaElement } from 'hyparquet';
import type { Row, Value } from '#model';
import type { Field, StoredType } from '../types/stored-type.js';

/** A column of primitive values in a file. */
export interface Leaf {
  readonly field: Field;
  readonly inList: boolean;
}

export interface FileSchema {
  readonly elements: SchemaElement[];
  readonly leaves: readonly Leaf[];
  readonly columns: readonly FileColumn[];
}

interface FileColumn {
  readonly name: string;
  /** Gives the writer's form of a nested value. Primitive values have it already. */
  readonly shape: ((value: Value) => unknown) | undefined;
  readonly floats: boolean;
}

export function fileSchemaOf(fields: readonly Field[]): FileSchema {
  const elements: SchemaElement[] = [{ name: 'table', num_children: fields.length }];
  const leaves: Leaf[] = [];

  const addAll = (siblings: readonly Field[], inList: boolean): FileColumn[] => {
    const names = safeNames(siblings);
    return siblings.map((field, index) => add(field, names[index]!, inList));
  };
  const add = (field: Field, name: string, inList: boolean): FileColumn => {
    const { type } = field;
    const element = {
      name,
      field_id: field.id,
      repetition_type: field.required ? 'REQUIRED' : 'OPTIONAL',
    } as const;
    if (type.kind === 'list') {
      elements.push({ ...element, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } });
      elements.push({ name: 'list', repetition_type: 'REPEATED', num_children: 1 });
      const { shape, floats } = add(type.element, 'element', true);
      return { name, floats, shape: shape && ((list) => list && (list as Row).map(shape)) };
    }
    if (type.kind === 'struct') {
      elements.push({ ...element, num_children: type.fields.length });
      const members = addAll(type.fields, inList);
      const entries = (row: Row): [string, unknown][] =>
        members.map(({ name, shape }, at) => [name, shape ? shape(row[at]!) : row[at]]);
      const floats = members.some((member) => member.floats);
      return { name, floats, shape: (row) => row && Object.fromEntries(entries(row as Row)) };
    }
    elements.push({ ...element, ...physicalType(type) });
    leaves.push({ field, inList });
    return { name, floats: type.kind === 'float' || type.kind === 'double', shape: undefined };
  };
  return { elements, leaves, columns: addAll(fields, false) };
}

/** Readers match columns by id, but some first take a dot in a name for a path. */
function safeNames(fields: readonly Field[]): string[] {
  const taken = new Set(fields.map(({ name }) => name));
  return fields.map(({ name }) => {
    let safe = name.replace(/[^\p{L}\p{N}_]/gu, '_');
    if (safe === name) return name;
    while (taken.has(safe)) safe += '_';
    taken.add(safe);
    return safe;
  });
}

function physicalType(type: Exclude<StoredType, { kind: 'list' | 'struct' }>): Omit<SchemaElement, 'name'> {
  switch (type.kind) {
    case 'boolean':
      return { type: 'BOOLEAN' };
    case 'int':
      return { type: 'INT32' };
    case 'long':
      return { type: 'INT64' };
    case 'float':
      return { type: 'FLOAT' };
    case 'double':
      return { type: 'DOUBLE' };
    case 'date':
      return { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } };
    case 'time':
      return { type: 'INT64', logical_type: { type: 'TIME', isAdjustedToUTC: false, unit: 'MICROS' } };
    case 'timestamp':
    case 'timestamptz':
      return {
        type: 'INT64',
        logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: type.kind === 'timestamptz', unit: 'MICROS' },
      };
    case 'string':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } };
    case 'binary':
      return { type: 'BYTE_ARRAY' };
    case 'uuid':
      return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } };
    case 'fixed':
      return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: type.length };
    case 'decimal': {
      const { precision, scale } = type;
      const logical_type = { type: 'DECIMAL', precision, scale } as const;
      const decimal = { converted_type: 'DECIMAL', precision, scale, logical_type } as const;
      if (precision <= 18) return { ...decimal, type: precision <= 9 ? 'INT32' : 'INT64' };
      const type_length = Math.ceil((precision * Math.log2(10) + 1) / 8);
      return { ...decimal, type: 'FIXED_LEN_BYTE_ARRAY', type_length };
    }
  }
}
