import { type DataType, isInteger, type TableSchema, typeName } from '#model';

/** How a topic's live keys are written. */
export interface KeyFormat {
  readonly names: string;
  /** Equal for two keys whose values match, and so fall in the same partitions. */
  readonly forms: string;
  /** It is part of each key's bytes, which are what compaction compares. Null until a row shows it. */
  readonly schemaId: number | null;
}

export function keyFormat({ columns, key }: TableSchema, schemaId: number | null): KeyFormat {
  const parts = key.map((index) => columns[index]!);
  const forms = parts.map(({ type }) =>
    isInteger(type) || (type.kind === 'DECIMAL' && type.scale === 0) ? 'INTEGER' : valueForm(type),
  );
  return { names: parts.map(({ name }) => name.toLowerCase()).join(', '), forms: forms.join(', '), schemaId };
}

/** Equal for types in which one `Value` means the same. */
export function valueForm(type: DataType): string {
  if (type.kind === 'DECIMAL') return `DECIMAL(${type.scale})`;
  if (type.kind === 'ARRAY') return `ARRAY<${valueForm(type.element)}>`;
  return type.kind === 'ROW' ? typeName(type) : type.kind;
}
