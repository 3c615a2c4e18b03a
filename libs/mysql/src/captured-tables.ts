import type { SourceTable, TableName } from '#model';

export interface CapturedTable {
  /** As the plan spells it. */
  readonly table: TableName;
  readonly declaredKey: readonly string[];
}

/** The one place that decides whether a table of the server is captured. */
export class CapturedTables {
  readonly #tables = new Map<string, CapturedTable>();

  constructor(
    planned: readonly SourceTable[],
    private readonly foldsNames: boolean,
  ) {
    for (const { table, schema } of planned) {
      if (this.find(table)?.declaredKey.length) continue;
      this.#tables.set(this.id(table), {
        table,
        declaredKey: schema.key.map((i) => schema.columns[i]!.name),
      });
    }
  }

  get all(): CapturedTable[] {
    return [...this.#tables.values()];
  }

  /** Equal for all the spellings of a name that the server takes as one. */
  id({ namespace, name }: TableName): string {
    const id = JSON.stringify([namespace, name]);
    return this.foldsNames ? id.toLowerCase() : id;
  }

  find(table: TableName): CapturedTable | undefined {
    return this.#tables.get(this.id(table));
  }

  has(id: string): boolean {
    return this.#tables.has(id);
  }

  inDatabase(namespace: string): CapturedTable[] {
    return this.all.filter(({ table }) => this.id(table) === this.id({ namespace, name: table.name }));
  }
}
