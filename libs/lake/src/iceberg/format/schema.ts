// Schemas have the shape of the specification's JSON, so what other engines add to them is kept.

export type PrimitiveType =
  | 'boolean'
  | 'int'
  | 'long'
  | 'float'
  | 'double'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'timestamptz'
  | 'string'
  | 'uuid'
  | 'binary'
  | `fixed[${number}]`
  /** `decimal(10, 2)`. Engines differ about the space, so compare with `decimalOf`. */
  | `decimal(${string})`;

export interface StructType {
  readonly type: 'struct';
  readonly fields: readonly Field[];
}

export interface ListType {
  readonly type: 'list';
  readonly 'element-id': number;
  readonly 'element-required': boolean;
  readonly element: IcebergType;
}

export interface MapType {
  readonly type: 'map';
  readonly 'key-id': number;
  readonly key: IcebergType;
  readonly 'value-id': number;
  readonly 'value-required': boolean;
  readonly value: IcebergType;
}

export type IcebergType = PrimitiveType | StructType | ListType | MapType;

export interface Field {
  readonly id: number;
  readonly name: string;
  readonly required: boolean;
  readonly type: IcebergType;
  readonly doc?: string;
}

export interface Schema extends StructType {
  readonly 'schema-id': number;
  readonly 'identifier-field-ids'?: readonly number[];
}

/**
 * A value of a primitive type, in a partition or a bound.
 *
 * | Type | Form |
 * |---|---|
 * | boolean; string | boolean; string |
 * | int, float, double; date | number; days since 1970 |
 * | long; decimal | bigint; unscaled bigint |
 * | time, timestamp, timestamptz | bigint microseconds |
 * | binary, fixed, uuid | Uint8Array |
 */
export type Literal = boolean | number | bigint | string | Uint8Array;

export function decimalOf(type: IcebergType): { precision: number; scale: number } | undefined {
  const match = typeof type === 'string' && /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(type);
  return match ? { precision: Number(match[1]), scale: Number(match[2]) } : undefined;
}

/** Every field at any depth, with a list's element and a map's key and value. */
export function allFields(type: IcebergType): Field[] {
  return childrenOf(type).flatMap((field) => [field, ...allFields(field.type)]);
}

function childrenOf(type: IcebergType): readonly Field[] {
  if (typeof type === 'string') return [];
  switch (type.type) {
    case 'struct':
      return type.fields;
    case 'list':
      return [
        { id: type['element-id'], name: 'element', required: type['element-required'], type: type.element },
      ];
    case 'map':
      return [
        { id: type['key-id'], name: 'key', required: true, type: type.key },
        { id: type['value-id'], name: 'value', required: type['value-required'], type: type.value },
      ];
  }
}

export function highestFieldId(type: IcebergType): number {
  return allFields(type).reduce((highest, field) => Math.max(highest, field.id), 0);
}
