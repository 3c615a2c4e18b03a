import type { Expression } from '#model';
import type { Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import { suggest } from './context.js';
import { renumber } from './expressions.js';

export interface Visible {
  /** The alias of its table. A subquery may have none, and a column of USING has none. */
  readonly table?: string | undefined;
  readonly name: string;
  readonly expression: Expression;
}

/** A table in FROM. */
interface Range {
  readonly alias: Text;
  readonly columns: readonly Visible[];
}

/** The columns that an expression can name, numbered as in the row that it reads. Case matters, as in Flink. */
export class Scope {
  readonly #script: Script;
  /** By alias. */
  readonly #tables: ReadonlyMap<string, Range>;
  /** What `*` gives, and what a bare name can mean. */
  readonly #columns: readonly Visible[];
  readonly #indexes = new Map<readonly Visible[], Map<string, Visible[]>>();

  private constructor(script: Script, tables: readonly Range[], columns: readonly Visible[]) {
    this.#script = script;
    this.#tables = new Map(tables.map((table) => [table.alias.text, table]));
    this.#columns = columns;
  }

  static of(script: Script, alias: Text | undefined, named: readonly Visible[]): Scope {
    const columns = named.map(({ name, expression }) => ({ table: alias?.text, name, expression }));
    return new Scope(script, alias ? [{ alias, columns }] : [], columns);
  }

  /** Each of `merged` comes first, and takes the place of both sides' columns of its name. */
  join(right: Scope, merged: readonly Visible[] = []): Scope {
    for (const { alias } of right.#tables.values()) {
      if (!this.hasTable(alias.text)) continue;
      const message = `The query already has a table called ${alias.text}.`;
      throw this.#script.error('sql.duplicate', alias, message, 'Give each its own alias, with AS.');
    }
    const hidden = new Set(merged.map(({ name }) => name));
    const others = [...this.#columns, ...right.#columns].filter(({ name }) => !hidden.has(name));
    return new Scope(
      this.#script,
      [...this.#tables.values(), ...right.#tables.values()],
      [...merged, ...others],
    );
  }

  /** The same names, for a row whose columns have moved. */
  renumbered(indexOf: (index: number) => number): Scope {
    const moved = (columns: readonly Visible[]): Visible[] =>
      columns.map((column) => ({ ...column, expression: renumber(column.expression, indexOf) }));
    const tables = [...this.#tables.values()].map(({ alias, columns }) => ({
      alias,
      columns: moved(columns),
    }));
    return new Scope(this.#script, tables, moved(this.#columns));
  }

  hasTable(alias: string): boolean {
    return this.#tables.has(alias);
  }

  /** Whether the name is a column's and no table's, so that `name.x` is a field of a ROW. */
  isColumn(name: string): boolean {
    return !this.hasTable(name) && this.#named(this.#columns, name).length > 0;
  }

  /** Those of one table, or of all. */
  columns(table?: Text): readonly Visible[] {
    if (!table) return this.#columns;
    const found = this.#tables.get(table.text);
    if (found) return found.columns;
    const aliases = [...this.#tables.keys()];
    const remedy = this.isColumn(table.text)
      ? 'Name the fields of a ROW one by one.'
      : suggest(
          table.text,
          aliases,
          aliases.length ? `Use one of ${aliases.join(', ')}.` : 'Write the column alone.',
        );
    throw this.#script.error('sql.unknown-table', table, `No table here is called ${table.text}.`, remedy);
  }

  has(table: Text | undefined, name: Text): boolean {
    return table ? this.hasTable(table.text) : this.#named(this.#columns, name.text).length > 0;
  }

  resolve(table: Text | undefined, name: Text): Expression {
    const columns = this.columns(table);
    const found = this.#named(columns, name.text);
    if (found.length === 1) return found[0]!.expression;
    const namesakes = this.#named(this.#columns, name.text);
    const choices = [...new Set(namesakes.map(labelOf))];
    const qualified = `Write ${choices.join(' or ')}.`;
    if (found.length) {
      const remedy = choices.length < namesakes.length ? 'Give each its own name, with AS.' : qualified;
      throw this.#script.error(
        'sql.ambiguous-column',
        name,
        `Several columns are called ${name.text}.`,
        remedy,
      );
    }
    const names = columns.map((column) => column.name);
    throw this.#script.error(
      'sql.unknown-column',
      name,
      `${table ? `${table.text} has no` : 'There is no'} column ${name.text}.`,
      namesakes.length
        ? qualified
        : suggest(name.text, names, 'Declare it in its table, or select it in its subquery.'),
    );
  }

  #named(columns: readonly Visible[], name: string): readonly Visible[] {
    let index = this.#indexes.get(columns);
    if (!index) {
      this.#indexes.set(columns, (index = new Map<string, Visible[]>()));
      for (const column of columns) {
        if (!index.get(column.name)?.push(column)) index.set(column.name, [column]);
      }
    }
    return index.get(name) ?? [];
  }
}

export function labelOf({ table, name }: Visible): string {
  return table === undefined ? name : `${table}.${name}`;
}
