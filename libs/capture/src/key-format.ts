import { type DataType, isInteger, type TableSchema, typeName } from '#model';

/** How a topic's live keys are written. */
export interface KeyFormat {
  /** Equal for two schemas in which a row has the same key, and so the same partition. */
  readonly identity: string;
  /** It is part of each key's bytes, which are what compaction compares. */
  readonly schemaId: number;
}

export function keyIdentity({ columns, key }: TableSchema): string {
  const parts = key.map((index) => {
    const { name, type } = columns[index]!;
    const whole = isInteger(type) || (type.kind === 'DECIMAL' && type.scale === 0);
    return [name.toLowerCase(), whole ? 'INTEGER' : valueForm(type)];
  });
  return JSON.stringify(parts);
}

/** Equal for types in which one `Value` means the same. */
export function valueForm(type: DataType): string {
  if (type.kind === 'DECIMAL') return `DECIMAL(${type.scale})`;
  if (type.kind === 'ARRAY') return `ARRAY<${valueForm(type.element)}>`;
  return type.kind === 'ROW' ? typeName(type) : type.kind;
}
