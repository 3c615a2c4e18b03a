import {
  qualifiedName,
  scopeMatcher,
  type SourcePlan,
  type SourceTable,
  type TableName,
  tableMatcher,
  type TableScope,
} from '#model';
import { STARTUP_MODE, startupMode } from './source-options.js';

/** Tells which of a source's declarations select a table of the database. */
export class Selection {
  readonly scope: TableScope;
  /** Whether the tables that are created after the first start are captured. */
  readonly admitsNew: boolean;
  readonly has: (table: TableName) => boolean;
  readonly #matchers: [SourceTable, (table: TableName) => boolean][];

  constructor(
    { tables, whole }: SourcePlan,
    private readonly logOnly = false,
  ) {
    this.scope = { included: tables.map(({ table }) => table), excluded: whole?.excluded ?? [] };
    this.admitsNew = !whole?.schemaChanges.excluded.includes('create.table');
    this.has = scopeMatcher(this.scope);
    this.#matchers = tables.map((declared) => [declared, tableMatcher(declared.table)]);
  }

  declarationsOf(table: TableName): SourceTable[] {
    if (!this.has(table)) return [];
    return this.#matchers.filter(([, matches]) => matches(table)).map(([declared]) => declared);
  }

  /** Only of a selected table. Its declarations share one topic, and so must agree. */
  startupMode(table: TableName): string {
    if (this.logOnly) return 'initial';
    const [first, ...others] = this.declarationsOf(table);
    const mode = startupMode(first!.options);
    const rival = others.find(({ options }) => startupMode(options) !== mode);
    if (!rival) return mode;
    throw rival.options.error(
      STARTUP_MODE,
      `is not the same in ${rival.name} as in ${first!.name}, and both read ${qualifiedName(table)}`,
      'A table has one change topic, so write the same mode in each.',
    );
  }
}
