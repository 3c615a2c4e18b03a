import { inspect } from 'node:util';

export interface LakeContents {
  /** Types read `long`, `decimal(10, 2)`, `list<int>`, `struct<a: int>`. DuckDB cannot tell `fixed` from `binary`. */
  readonly columns: { name: string; type: string }[];
  /** In the order of `sortRows`. Values are `Literal`s with bytes as Buffers; nested values are arrays. */
  readonly rows: any[][];
}

export function contentsOf({ fields, rows }: { fields: any[]; rows: any[][] }): LakeContents {
  return {
    columns: fields.map(({ name, type }) => ({ name, type: typeText(type) })),
    rows: sortRows(rows.map((row) => valueOf({ type: 'struct', fields }, row))),
  };
}

/** By the first column, then the second, and so on, with nulls first. */
export function sortRows<Row extends readonly unknown[]>(rows: readonly Row[]): Row[] {
  const key = (value: any) => (typeof value === 'object' ? inspect(value, { depth: null }) : value);
  const compare = (a: any, b: any) =>
    a === null || b === null
      ? Number(b === null) - Number(a === null)
      : Number(key(a) > key(b)) - Number(key(a) < key(b));
  return rows.toSorted((a, b) =>
    a.reduce((order: number, value, index) => order || compare(value, b[index]), 0),
  );
}

function typeText(type: any): string {
  if (typeof type === 'string') return type.replace(/,\s*/, ', ').replace(/^fixed.*/, 'binary');
  if (type.type === 'list') return `list<${typeText(type.element)}>`;
  if (type.type === 'map') return `map<${typeText(type.key)}, ${typeText(type.value)}>`;
  return `struct<${type.fields.map((field: any) => `${field.name}: ${typeText(field.type)}`).join(', ')}>`;
}

function valueOf(type: any, wire: any): any {
  if (wire === null) return null;
  switch (type.type ?? /^[a-z]+/.exec(type)![0]) {
    case 'struct':
      return type.fields.map((field: any, index: number) => valueOf(field.type, wire[index]));
    case 'list':
      return wire.map((element: any) => valueOf(type.element, element));
    case 'map':
      return sortRows(wire.map(([key, value]: any) => [valueOf(type.key, key), valueOf(type.value, value)]));
    case 'boolean':
      return wire === 'true';
    case 'int':
    case 'date':
    case 'float':
    case 'double':
      return Number(wire);
    case 'string':
      return wire;
    case 'binary':
    case 'fixed':
    case 'uuid':
      return Buffer.from(wire.replaceAll('-', ''), 'hex');
    default:
      return BigInt(wire);
  }
}
