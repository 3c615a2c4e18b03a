import {
  anyTableMatcher,
  hasPattern,
  isPattern,
  type SourceTable,
  type TableName,
  tableMatcher,
} from '#model';

/** The server's own schemas, and the copies that pg_repack and pg-osc work on. No pattern selects them. */
const PASSED_OVER = { namespace: /^(pg_|information_schema$|repack$)/, name: /^pgosc_/ };

/** A database table, with what all its declarations in the pipeline file say of it. There is one object for each. */
export interface CapturedTable {
  /** Distinct for distinct tables, and stable. */
  readonly id: string;
  readonly name: TableName;
  readonly declaredKey: readonly string[];
  readonly declaredColumns: ReadonlySet<string>;
  /** The columns that are declared as STRING and as nothing else. */
  readonly textColumns: ReadonlySet<string>;
}

/** The one place that decides whether a name is captured. */
export class CapturedTables {
  /** Those that are declared without a pattern, whether or not they exist. */
  readonly named: readonly CapturedTable[];
  readonly hasPatterns: boolean;
  /** The schemas that are named without a pattern. */
  readonly namedSchemas: readonly string[];
  readonly excludes: (table: TableName) => boolean;
  readonly #selectors: readonly (readonly [SourceTable, (table: TableName) => boolean])[];
  readonly #found = new Map<string, CapturedTable>();

  constructor(planned: readonly SourceTable[], excluded: readonly TableName[]) {
    this.excludes = anyTableMatcher(excluded);
    this.namedSchemas = [...new Set(planned.map(({ table }) => table.namespace))].filter(
      (name) => !isPattern(name),
    );
    this.#selectors = planned.map((declared) => [declared, tableMatcher(declared.table)]);
    const plain = planned.filter(({ table }) => !hasPattern(table));
    this.named = [...new Set(plain.flatMap(({ table }) => this.find(table) ?? []))];
    this.hasPatterns = plain.length < planned.length;
  }

  find({ namespace, name }: TableName): CapturedTable | undefined {
    const id = JSON.stringify([namespace, name]);
    const known = this.#found.get(id);
    if (known) return known;
    if (this.excludes({ namespace, name })) return undefined;
    const declarations = this.#selectors
      .filter(
        ([{ table }, matches]) => matches({ namespace, name }) && !passesOver(table, { namespace, name }),
      )
      .map(([declared]) => declared);
    if (!declarations.length) return undefined;
    const table = merge(id, { namespace, name }, declarations);
    this.#found.set(id, table);
    return table;
  }

  withId(id: string): CapturedTable | undefined {
    const [namespace, name] = JSON.parse(id) as [string, string];
    return this.find({ namespace, name });
  }
}

function passesOver(written: TableName, table: TableName): boolean {
  return (['namespace', 'name'] as const).some(
    (part) => written[part] !== table[part] && PASSED_OVER[part].test(table[part]),
  );
}

function merge(id: string, name: TableName, declarations: readonly SourceTable[]): CapturedTable {
  const columns = declarations.flatMap(({ schema }) => schema.columns);
  const keyed = declarations.find(({ schema }) => schema.key.length)?.schema;
  const typed = new Set(columns.filter(({ type }) => type.kind !== 'STRING').map(({ name }) => name));
  const names = columns.map(({ name }) => name);
  return {
    id,
    name,
    declaredKey: keyed?.key.map((index) => keyed.columns[index]!.name) ?? [],
    declaredColumns: new Set(names),
    textColumns: new Set(names.filter((name) => !typed.has(name))),
  };
}
