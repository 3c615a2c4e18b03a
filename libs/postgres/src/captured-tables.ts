import type { SourceTable, TableName } from '#model';

/** A database table, with what all its declarations in the pipeline file say of it. */
export interface CapturedTable {
  /** Distinct for distinct tables, and stable. */
  readonly id: string;
  readonly name: TableName;
  readonly declaredKey: readonly string[];
  readonly declaredColumns: ReadonlySet<string>;
  /** The columns that are declared as STRING and as nothing else. */
  readonly textColumns: ReadonlySet<string>;
}

/** The one place that decides whether a table is captured. */
export class CapturedTables {
  readonly all: readonly CapturedTable[];
  readonly #byId: ReadonlyMap<string, CapturedTable>;

  constructor(planned: readonly SourceTable[]) {
    const declarations = new Map<string, SourceTable[]>();
    for (const table of planned) {
      const id = idOf(table.table);
      declarations.set(id, [...(declarations.get(id) ?? []), table]);
    }
    this.all = [...declarations].map(([id, tables]) => merge(id, tables));
    this.#byId = new Map(this.all.map((table) => [table.id, table]));
  }

  find(name: TableName): CapturedTable | undefined {
    return this.#byId.get(idOf(name));
  }
}

function idOf({ namespace, name }: TableName): string {
  return JSON.stringify([namespace, name]);
}

function merge(id: string, declarations: readonly SourceTable[]): CapturedTable {
  const columns = declarations.flatMap(({ schema }) => schema.columns);
  const keyed = declarations.find(({ schema }) => schema.key.length)?.schema;
  const typed = new Set(columns.filter(({ type }) => type.kind !== 'STRING').map(({ name }) => name));
  const names = columns.map(({ name }) => name);
  return {
    id,
    name: declarations[0]!.table,
    declaredKey: keyed?.key.map((index) => keyed.columns[index]!.name) ?? [],
    declaredColumns: new Set(names),
    textColumns: new Set(names.filter((name) => !typed.has(name))),
  };
}
