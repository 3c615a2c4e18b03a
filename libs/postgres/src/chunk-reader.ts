import type { Chunk, ChunkRequest } from '#capture';
import { qualifiedName, requireFormat, stop } from '#model';
import type { CapturedTable } from './captured-tables.js';
import { type CatalogColumn, loggedColumns, readCatalog } from './catalog.js';
import type { Database, RawRow, Session } from './connection.js';
import { codeOf } from './errors.js';
import { formatLsn, parseLsn, type Position } from './position.js';
import { quoted, quotedTable } from './quoting.js';
import type { RowShape, RowShapes } from './row-shape.js';
import { originOf } from './source-format.js';
import { missingTable, requireCapturable } from './table-checks.js';
import { chooseKey } from './table-key.js';
import { readTypes } from './values/pg-type.js';
import { sampleWal, type WalHead } from './wal-head.js';

const CHUNK_BYTES = 8 * 1024 * 1024;
const VALUE_OVERHEAD = 16;
const CURSOR_VERSION = 1;
const NO_SUCH_TABLE = ['42P01', '3F000'];

interface Cursor {
  readonly version: number;
  /** What fixes the order of the keys. If it changes, the table is read from its start. */
  readonly order: string;
  readonly key: readonly string[];
}

/** A table as one chunk's view sees it. */
interface Scan {
  readonly shape: RowShape;
  /** Whether an index keeps the key unique. */
  readonly unique: boolean;
  readonly order: string;
  /** Each key column as it is compared, and the type that a cursor's value for it takes. */
  readonly key: readonly {
    readonly column: CatalogColumn;
    readonly expression: string;
    readonly type: string;
  }[];
}

/** Reads by keyset, in the order of the server, which alone compares keys. `seen` is visible: see visibility.ts. */
export class ChunkReader {
  /** By table, how many rows last fitted in a chunk's bytes. */
  readonly #fitting = new Map<string, number>();

  constructor(
    private readonly database: Database,
    private readonly shapes: RowShapes,
    private readonly head: WalHead,
  ) {}

  read(table: CapturedTable, { after, limit, seen }: ChunkRequest<Position>): Promise<Chunk<Position>> {
    return this.database.use(async (session) => {
      await begin(session, table);
      const sample = await sampleWal(session);
      const scan = await this.#describe(session, table);
      const start = startOf(after, scan.order);
      if (!start.length) await requireSoundKey(session, scan);
      const { texts, more } = await this.#select(session, scan, start, limit);
      await session.query('COMMIT');

      const head = await this.head.after(session, sample);
      const lsn = head > parseLsn(seen.lsn) ? head : parseLsn(seen.lsn);
      const { shape, order } = scan;
      const key = shape.schema.key.map((index) => texts.at(-1)?.[index]);
      return {
        schema: shape.schema,
        rows: texts.map((row) => shape.row(row)),
        next: more ? JSON.stringify({ version: CURSOR_VERSION, order, key }) : null,
        high: { ...seen, lsn: formatLsn(lsn) },
        origin: originOf(this.database.settings.database, table.name, { time: Date.now(), lsn }),
      };
    });
  }

  async #describe(session: Session, captured: CapturedTable): Promise<Scan> {
    const catalog = await readCatalog(session, [captured], this.database.settings.slot);
    requireCapturable([captured], catalog);
    const table = catalog.get(captured.id)!;
    const columns = loggedColumns(table);
    const types = await readTypes(session, columns);
    const names = chooseKey(table, captured);
    const unique = table.indexes.some((index) => index.columns.every((name) => names.includes(name)));
    const shape = this.shapes.of(captured, types.typed(columns), names);
    const key = shape.schema.key.map((index) => {
      const column = columns[index]!;
      const { namespace, name } = types.of(column)!;
      const type = quotedTable({ namespace, name });
      return { column, namespace, type, expression: `${quoted(column.name)}::${type}` };
    });
    // An extension's operators are in its own schema. Without it, citext would be compared as text.
    const foreign = key.filter(({ namespace }) => namespace !== 'pg_catalog');
    if (foreign.length) {
      const path = foreign.map(({ namespace }) => quoted(namespace)).join();
      await session.query("SELECT set_config('search_path', $1, true)", [path]);
    }
    const order = [table.oid, ...key.map(({ column }) => [column.number, column.type, column.collation])];
    return { shape, key, unique, order: order.join(';') };
  }

  /** Reads one row more than it keeps, to learn whether the table goes on, and drops what passes the bound in bytes. */
  async #select(
    session: Session,
    { shape, key }: Scan,
    start: readonly string[],
    limit: number,
  ): Promise<{ texts: RawRow[]; more: boolean }> {
    const { table, schema } = shape;
    const most = Math.min(limit, this.#fitting.get(table.id) ?? limit);
    const order = key.map(({ expression }) => `t.${expression}`).join();
    const bound = key.map(({ type }, index) => `$${index + 1}::${type}`).join();
    const query = `SELECT ${schema.columns.map(({ name }) => quoted(name)).join()} FROM ${quotedTable(table.name)} t
      ${start.length ? `WHERE (${order}) > (${bound})` : ''} ORDER BY ${order} LIMIT ${most + 1}`;

    const texts: RawRow[] = [];
    let more = false;
    let bytes = 0;
    await session.scan(query, start, (row) => {
      if (texts.length === most || bytes >= CHUNK_BYTES) more = true;
      else {
        texts.push(row);
        for (const text of row) bytes += (text?.length ?? 0) + VALUE_OVERHEAD;
      }
    });
    if (bytes) this.#fitting.set(table.id, Math.ceil((texts.length * CHUNK_BYTES) / bytes));
    return { texts, more };
  }
}

/** Takes the lock of any SELECT, but before the view: a view from before a table's rewrite would find it empty. */
async function begin(session: Session, table: CapturedTable): Promise<void> {
  await session.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  try {
    await session.query(`LOCK TABLE ${quotedTable(table.name)} IN ACCESS SHARE MODE`);
  } catch (error) {
    throw NO_SUCH_TABLE.includes(codeOf((error as Error).cause) ?? '') ? missingTable(table) : error;
  }
}

function startOf(after: string | null, order: string): readonly string[] {
  if (after === null) return [];
  const cursor = JSON.parse(after) as Cursor;
  requireFormat("A PostgreSQL snapshot's progress", cursor.version, CURSOR_VERSION);
  return cursor.order === order ? cursor.key : [];
}

/** No constraint may stand behind a declared key, and a cursor would pass over its nulls and its twins. */
async function requireSoundKey(session: Session, { shape, key, unique }: Scan): Promise<void> {
  const table = quotedTable(shape.table.name);
  for (const [place, { column }] of key.entries()) {
    if (column.notNull) continue;
    const nulls = await session.query(`SELECT FROM ${table} WHERE ${quoted(column.name)} IS NULL LIMIT 1`);
    if (nulls.length) throw shape.nullKey(shape.schema.key[place]!);
  }
  if (unique) return;
  const columns = key.map(({ column }) => `t.${quoted(column.name)}`).join();
  const [twin] = await session.query<{ key: string }>(
    `SELECT ROW(${columns})::text AS key FROM ${table} t GROUP BY ${columns} HAVING count(*) > 1 LIMIT 1`,
  );
  if (!twin) return;
  throw stop(
    'postgres.duplicate-key',
    `Two rows of ${qualifiedName(shape.table.name)} have the key ${twin.key}.`,
    'Declare a PRIMARY KEY that is unique, or add one to the table.',
  );
}
