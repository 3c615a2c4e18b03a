import type { Column, Expression } from '#model';
import type { Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { suggest } from './context.js';

/** A table in FROM. */
interface Range {
  readonly alias: Text;
  readonly columns: readonly Column[];
}

export interface Visible {
  readonly table: string;
  readonly name: string;
  readonly expression: Expression;
}

/** The columns that an expression can name, numbered as in the row that it reads. Case matters, as in Flink. */
export class Scope {
  readonly #script: Script;
  readonly #ranges: readonly Range[];
  readonly #columns: readonly Visible[];
  readonly #byName = new Map<string, Visible[]>();

  constructor(script: Script, ranges: readonly Range[]) {
    this.#script = script;
    this.#ranges = ranges;
    this.#columns = ranges
      .flatMap(({ alias, columns }) => columns.map((column) => ({ table: alias.text, column })))
      .map(({ table, column: { name, type } }, index) => ({
        table,
        name,
        expression: { kind: 'column', index, type },
      }));
    for (const column of this.#columns) {
      this.#byName.set(column.name, [...(this.#byName.get(column.name) ?? []), column]);
    }
  }

  join(right: Scope): Scope {
    for (const { alias } of right.#ranges) {
      if (!this.#ranges.some((range) => range.alias.text === alias.text)) continue;
      const message = `The query already has a table called ${alias.text}.`;
      throw this.#script.error('sql.duplicate', alias, message, 'Give each its own alias, with AS.');
    }
    return new Scope(this.#script, [...this.#ranges, ...right.#ranges]);
  }

  /** Those of one table, or of all. */
  columns(table: Text | undefined): readonly Visible[] {
    if (!table) return this.#columns;
    const aliases = this.#ranges.map(({ alias }) => alias.text);
    if (aliases.includes(table.text)) return this.#columns.filter((column) => column.table === table.text);
    const remedy = this.#byName.has(table.text)
      ? 'The fields of a ROW cannot be selected: select the whole column.'
      : suggest(table.text, aliases, `Use one of ${aliases.join(', ')}.`);
    throw this.#script.error('sql.unknown-table', table, `No table here is called ${table.text}.`, remedy);
  }

  resolve(table: Text | undefined, name: Text): Expression {
    const namesakes = this.#byName.get(name.text) ?? [];
    const found = namesakes.filter((column) => !table || column.table === table.text);
    if (found.length === 1) return found[0]!.expression;
    const qualified = `Write ${namesakes.map((column) => `${column.table}.${column.name}`).join(' or ')}.`;
    if (found.length) {
      throw this.#script.error(
        'sql.ambiguous-column',
        name,
        `Several tables have a column ${name.text}.`,
        qualified,
      );
    }
    const names = this.columns(table).map((column) => column.name);
    throw this.#script.error(
      'sql.unknown-column',
      name,
      `${table ? `${table.text} has no` : 'There is no'} column ${name.text}.`,
      namesakes.length ? qualified : suggest(name.text, names, 'Declare it in CREATE TABLE.'),
    );
  }
}
