import type { Semantic } from '#model';

/** An Avro schema as JSON: a type's name, a union, or a definition. */
export type AvroSchema = string | readonly AvroSchema[] | AvroDefinition;

export interface AvroDefinition {
  readonly type: string;
  readonly name?: string;
  readonly namespace?: string;
  readonly fields?: readonly AvroField[];
  readonly items?: AvroSchema;
  readonly values?: AvroSchema;
  readonly symbols?: readonly string[];
  readonly size?: number;
  readonly logicalType?: string;
  readonly precision?: number;
  readonly scale?: number;
  readonly 'connect.type'?: string;
  readonly 'connect.name'?: string;
  readonly 'connect.version'?: number;
  readonly 'connect.default'?: string;
  readonly 'connect.parameters'?: Readonly<Record<string, string>>;
  readonly 'tailrace.revision'?: number;
  readonly 'tailrace.format'?: number;
}

/** What Debezium's format does not say of a column is on the field, since a reused named type cannot carry it. */
export interface AvroField {
  readonly name: string;
  readonly type: AvroSchema;
  readonly default?: unknown;
  readonly 'tailrace.nullable'?: boolean;
  readonly 'tailrace.id'?: number;
  readonly 'tailrace.semantic'?: Semantic;
}

/** The version of the `tailrace.*` attributes. */
export const FORMAT = 1;
export const PRECISION = 'tailrace.precision';
export const DECIMAL = 'org.apache.kafka.connect.data.Decimal';
export const VARIABLE_DECIMAL = 'io.debezium.data.VariableScaleDecimal';

export function isUnion(schema: AvroSchema): schema is readonly AvroSchema[] {
  return Array.isArray(schema);
}

/**
 * A column's name as a field's. What Avro refuses becomes `_uXXXX`, as does the first character of `__proto__` and of
 * text that looks like such an escape. So a field's name depends on no other column, and `columnName` reverses it.
 */
export function fieldName(column: string): string {
  return column.replace(
    /^\d|^_(?=_proto__$)|_(?=u[0-9a-f]{4})|\W/g,
    (character) => `_u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function columnName(field: string): string {
  return field.replace(/_u([0-9a-f]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export function namespaceOf(topic: string): string {
  return topic
    .split('.')
    .map((part) => part.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_'))
    .join('.');
}
