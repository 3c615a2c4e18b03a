import { qualifiedName, type SourcePlan, type SourceTable, type TableName, tableMatcher } from '#model';
import { STARTUP_MODE, startupMode } from './source-options.js';

/** Tells which of a source's declarations select a table of the database. */
export class Selection {
  readonly #matchers: [SourceTable, (table: TableName) => boolean][];

  constructor({ tables }: SourcePlan) {
    this.#matchers = tables.map((declared) => [declared, tableMatcher(declared.table)]);
  }

  declarationsOf(table: TableName): SourceTable[] {
    return this.#matchers.filter(([, matches]) => matches(table)).map(([declared]) => declared);
  }

  has(table: TableName): boolean {
    return this.#matchers.some(([, matches]) => matches(table));
  }

  /** Only of a selected table. Its declarations share one topic, and so must agree. */
  startupMode(table: TableName): string {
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
