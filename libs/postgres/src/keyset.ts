import { qualifiedName, requireFormat, stop } from '#model';
import type { CapturedTable } from './captured-tables.js';
import { type CatalogColumn, type CatalogTable, loggedColumns } from './catalog.js';
import type { RawRow, Session } from './connection.js';
import { quoted, quotedTable } from './quoting.js';
import { lineageOf, type RowShape, type RowShapes } from './row-shape.js';
import { chooseKey, isIndexed } from './table-key.js';
import { readTypes } from './values/pg-type.js';

const CURSOR_VERSION = 1;

interface Cursor {
  readonly version: number;
  /** What fixes the order of the keys. A cursor of another order bounds nothing, so no row is passed over. */
  readonly order: string;
  readonly key: readonly string[];
}

interface KeyColumn extends CatalogColumn {
  /** The type as which it is compared: that of the column, without its domains. */
  readonly base: string;
}

/** A table's key order in one transaction. Only the server compares keys. */
export class Keyset {
  private constructor(
    readonly shape: RowShape,
    /** Whether an index keeps the key unique. */
    readonly indexed: boolean,
    private readonly key: readonly KeyColumn[],
    private readonly order: string,
  ) {}

  static async of(
    session: Session,
    shapes: RowShapes,
    captured: CapturedTable,
    table: CatalogTable,
  ): Promise<Keyset> {
    const columns = loggedColumns(table);
    const types = await readTypes(session, columns);
    const names = chooseKey(table, captured);
    const shape = shapes.of(
      captured,
      types.typed(columns),
      names,
      lineageOf(
        table.oid,
        columns.map(({ number }) => number),
      ),
    );
    const key = shape.schema.key.map((index) => columns[index]!);
    // An extension's operators are in its own schema. Without it, citext would be compared as text.
    const foreign = key.map((column) => types.of(column)!.namespace).filter((name) => name !== 'pg_catalog');
    if (foreign.length)
      await session.query("SELECT set_config('search_path', $1, true)", [foreign.map(quoted).join()]);
    return new Keyset(
      shape,
      isIndexed(table, names),
      key.map((column) => ({ ...column, base: quotedTable(types.of(column)!) })),
      [table.oid, ...key.map(({ number, type, collation }) => [number, type, collation])].join(';'),
    );
  }

  get names(): string[] {
    return this.key.map(({ name }) => name);
  }

  cursor(key: RawRow): string {
    return JSON.stringify({ version: CURSOR_VERSION, order: this.order, key });
  }

  /** The values that a cursor stands for; none if it bounds nothing. */
  bound(cursor: string | null | undefined): readonly string[] {
    if (!cursor) return [];
    const { version, order, key } = JSON.parse(cursor) as Cursor;
    requireFormat("A PostgreSQL snapshot's progress", version, CURSOR_VERSION);
    return order === this.order ? key : [];
  }

  /** The rows past `after` and up to `until`, in order. The query's parameters are the values of both. */
  select(columns: readonly string[], after: readonly string[], until: readonly string[] = []): string {
    const order = this.key.map(({ name, base }) => `t.${quoted(name)}::${base}`).join();
    const values = (first: number): string =>
      this.key.map(({ base }, at) => `$${first + at}::${base}`).join();
    const conditions = [
      after.length ? `(${order}) > (${values(1)})` : 'true',
      until.length ? `(${order}) <= (${values(after.length + 1)})` : 'true',
    ];
    return `SELECT ${columns.map(quoted).join()} FROM ${quotedTable(this.shape.table.name)} t
      WHERE ${conditions.join(' AND ')} ORDER BY ${order}`;
  }

  /** No constraint may stand behind a declared key, and a cursor would pass over its nulls and its twins. */
  async requireSound(session: Session): Promise<void> {
    const { table, schema } = this.shape;
    const from = `FROM ${quotedTable(table.name)} t`;
    for (const [place, { name, notNull }] of this.key.entries()) {
      if (notNull) continue;
      const nulls = await session.query(`SELECT ${from} WHERE t.${quoted(name)} IS NULL LIMIT 1`);
      if (nulls.length) throw this.shape.nullKey(schema.key[place]!);
    }
    if (this.indexed) return;
    const columns = this.names.map((name) => `t.${quoted(name)}`).join();
    const [twin] = await session.query<{ key: string }>(
      `SELECT ROW(${columns})::text AS key ${from} GROUP BY ${columns} HAVING count(*) > 1 LIMIT 1`,
    );
    if (!twin) return;
    throw stop(
      'postgres.duplicate-key',
      `Two rows of ${qualifiedName(table.name)} have the key ${twin.key}.`,
      'Declare a PRIMARY KEY that is unique, or add one to the table.',
    );
  }
}
