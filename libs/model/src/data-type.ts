export type IntegerKind = 'TINYINT' | 'SMALLINT' | 'INT' | 'BIGINT';

/** What a database column means beyond its SQL type. It selects Debezium's semantic type in events. */
export type Semantic =
  | { readonly name: 'json' | 'xml' | 'uuid' | 'year' | 'interval' | 'zoned-time' }
  | { readonly name: 'enum' | 'enum-set'; readonly allowed: readonly string[] }
  | { readonly name: 'bits'; readonly length: number }
  /** Its type is `GEOMETRY`. */
  | { readonly name: 'geometry' };

/** The one type system of database columns, events, SQL and sinks. `Value` gives each type's form in memory. */
export type DataType =
  | { readonly kind: 'BOOLEAN' | IntegerKind | 'FLOAT' | 'DOUBLE' | 'STRING' | 'BYTES' | 'DATE' }
  | { readonly kind: 'DECIMAL'; readonly precision: number; readonly scale: number }
  /** A decimal whose scale differs from value to value: Postgres's bare `numeric`. SQL cannot declare it. */
  | { readonly kind: 'VARIABLE_DECIMAL' }
  | { readonly kind: 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ'; readonly precision: number }
  | { readonly kind: 'ARRAY'; readonly element: DataType }
  | { readonly kind: 'ROW'; readonly fields: readonly Column[] };

export const GEOMETRY: DataType = {
  kind: 'ROW',
  fields: [
    { name: 'wkb', type: { kind: 'BYTES' }, nullable: false },
    { name: 'srid', type: { kind: 'INT' }, nullable: true },
  ],
};

export interface Column {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
  readonly semantic?: Semantic;
  /**
   * Tells a renamed column from a new one: it lasts through renames and changes of type, and is never used again on its
   * topic. It means nothing after a reset. Where it is absent, a column is known by its name.
   */
  readonly id?: number;
}

/**
 * | Type | Form |
 * |---|---|
 * | BOOLEAN | boolean |
 * | TINYINT, SMALLINT, INT, FLOAT, DOUBLE | number; a FLOAT equals its `Math.fround` |
 * | BIGINT | bigint |
 * | DECIMAL | bigint, unscaled: 1.50 in DECIMAL(5, 2) is 150n |
 * | VARIABLE_DECIMAL | string in plain notation, such as `-1.50` |
 * | STRING; BYTES | string; Uint8Array |
 * | DATE | number of days since 1970-01-01, proleptic Gregorian |
 * | TIME | bigint nanoseconds since midnight; MySQL's may be negative or pass 24 hours |
 * | TIMESTAMP | bigint nanoseconds since 1970-01-01, the wall clock read as UTC |
 * | TIMESTAMP_LTZ | bigint nanoseconds since 1970-01-01T00:00Z |
 * | ARRAY, ROW | array of the elements, or of the fields in order |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

/** Values in the order of their columns. Never changed once made. */
export type Row = readonly Value[];

export interface TableName {
  /** The database in MySQL, the schema in Postgres. Empty for a sink table that a route names in one part. */
  readonly namespace: string;
  readonly name: string;
}

/** A table's columns at one point in time. Never changed once made, so codecs are cached by its identity. */
export interface TableSchema {
  readonly columns: readonly Column[];
  /** Indexes into `columns`, in the key's order. */
  readonly key: readonly number[];
  /** Orders the schemas of one topic: it rises with each change of them. Absent counts as 0. */
  readonly revision?: number;
}

export function keyOf(schema: TableSchema, row: Row): Row {
  return schema.key.map((index) => row[index] ?? null);
}

export function qualifiedName(table: TableName): string {
  return table.namespace ? `${table.namespace}.${table.name}` : table.name;
}

/** The type as SQL spells it. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'DECIMAL':
      return `DECIMAL(${type.precision}, ${type.scale})`;
    case 'VARIABLE_DECIMAL':
      return 'NUMERIC';
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return `${type.kind}(${type.precision})`;
    case 'ARRAY':
      return `ARRAY<${typeName(type.element)}>`;
    case 'ROW':
      return `ROW<${type.fields.map((field) => `${field.name} ${typeName(field.type)}`).join(', ')}>`;
    default:
      return type.kind;
  }
}
