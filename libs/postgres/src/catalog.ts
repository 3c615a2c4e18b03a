import type { TableName } from '#model';
import type { CapturedTable } from './captured-tables.js';
import type { Session } from './connection.js';

export type ReplicaIdentity = 'd' | 'f' | 'i' | 'n';

export interface CatalogColumn {
  readonly number: number;
  readonly name: string;
  readonly type: number;
  readonly modifier: number;
  readonly collation: number;
  readonly notNull: boolean;
  /** Stored, virtual, or not generated. */
  readonly generated: 's' | 'v' | '';
  /** Changes whenever the column's definition is written, even with what it was. */
  readonly revision: string;
}

/** A valid unique index on plain columns, which is checked row by row unless it is `deferrable`. */
interface UniqueIndex {
  readonly columns: readonly string[];
  readonly primary: boolean;
  readonly deferrable: boolean;
}

/** Where rows are kept: the table itself, or each leaf of a partitioned table. */
export interface Heap {
  readonly oid: number;
  readonly name: TableName;
  /** Changes when the heap is truncated or rewritten. */
  readonly file: number;
  /** Changes when a partition is attached again. */
  readonly link: string;
  /** It was made by PARTITION OF, as were all between it and the table, so it brought no rows with it. */
  readonly bornInPlace: boolean;
  readonly logged: boolean;
  readonly identity: ReplicaIdentity;
  /** Of the index that serves as the replica identity, if one does. */
  readonly identityColumns: readonly string[];
  /** Numbers and names differ from heap to heap: these name the columns whose default stands in for old rows. */
  readonly backfilled: readonly string[];
}

export interface CatalogTable {
  readonly oid: number;
  /** `pg_class.relkind`: `r` for a table, `p` for a partitioned one. */
  readonly kind: string;
  readonly serverVersion: number;
  readonly hasChildren: boolean;
  /** The highest number that a column has had. */
  readonly attributes: number;
  readonly columns: readonly CatalogColumn[];
  readonly indexes: readonly UniqueIndex[];
  readonly heaps: readonly Heap[];
  /** Changes when the table leaves the publication or the publication is altered. Null while it is not in it. */
  readonly membership: string | null;
  /** Changes when any enum gains or renames a label. */
  readonly enumRevision: string | null;
  /** What the user may do with it. `hidden` is whether row-level security applies. */
  readonly access: Readonly<Record<'usage' | 'reads' | 'hidden' | 'publishes', boolean>>;
}

const INDEX_COLUMNS = `ARRAY(
  SELECT a.attname FROM unnest(i.indkey) WITH ORDINALITY k(number, place)
  JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number
  WHERE k.place <= i.indnkeyatts ORDER BY k.place)`;

// ATTACH PARTITION rewrites the catalog row of every column but the system's own, so their commands then differ.
const HEAPS = `
  WITH RECURSIVE tree(oid, link, born) AS (
    SELECT c.oid, '', true
    UNION ALL
    SELECT h.inhrelid, tree.link || '/' || h.xmin, tree.born AND EXISTS (
      SELECT FROM pg_attribute own JOIN pg_attribute system USING (attrelid)
      WHERE attrelid = h.inhrelid AND own.attnum > 0 AND system.attnum = -1
        AND own.xmin = system.xmin AND own.cmin = system.cmin)
    FROM tree JOIN pg_inherits h ON h.inhparent = tree.oid WHERE c.relkind = 'p')
  SELECT l.oid::int8, json_build_object('namespace', ln.nspname, 'name', l.relname) AS name,
    l.relfilenode::int8 AS file, tree.link, tree.born AS "bornInPlace",
    l.relkind = 'r' AND l.relpersistence = 'p' AS logged, l.relreplident AS identity,
    coalesce((SELECT ${INDEX_COLUMNS} FROM pg_index i
      WHERE i.indrelid = l.oid AND i.indisvalid AND i.indimmediate
        AND CASE l.relreplident WHEN 'd' THEN i.indisprimary WHEN 'i' THEN i.indisreplident END
    ), '{}') AS "identityColumns",
    ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = l.oid AND atthasmissing ORDER BY attnum) AS backfilled
  FROM tree JOIN pg_class l USING (oid) JOIN pg_namespace ln ON ln.oid = l.relnamespace
  WHERE l.relkind <> 'p' ORDER BY l.oid`;

const COLUMNS = `
  SELECT attnum AS number, attname AS name, atttypid::int8 AS type, atttypmod AS modifier,
    attcollation::int8 AS collation, attnotnull AS "notNull", attgenerated AS generated, xmin::text AS revision
  FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `
  SELECT ${INDEX_COLUMNS} AS columns, i.indisprimary AS primary, NOT i.indimmediate AS deferrable
  FROM pg_index i
  WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
  ORDER BY i.indexrelid`;

// With no publication and no right to make one, the trouble is the source's and not the table's.
const PUBLISHES = `coalesce(
  (SELECT pg_has_role(pubowner, 'USAGE') AND pg_has_role(c.relowner, 'USAGE') FROM pg_publication WHERE pubname = $3),
  pg_has_role(c.relowner, 'USAGE') OR NOT has_database_privilege(current_database(), 'CREATE'))`;

// It reads only catalogs, and calls no function that locks a table, so it never waits behind DDL.
const TABLES = `
  SELECT w.place::int, json_build_object(
    'oid', c.oid::int8, 'kind', c.relkind, 'serverVersion', current_setting('server_version_num')::int,
    'hasChildren', c.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid),
    'attributes', c.relnatts,
    'access', json_build_object('usage', has_schema_privilege(n.oid, 'USAGE'),
      'reads', has_table_privilege(c.oid, 'SELECT'), 'hidden', row_security_active(c.oid), 'publishes', ${PUBLISHES}),
    'columns', (SELECT coalesce(json_agg(x), '[]') FROM (${COLUMNS}) x),
    'indexes', (SELECT coalesce(json_agg(x), '[]') FROM (${INDEXES}) x),
    'heaps', (SELECT coalesce(json_agg(x), '[]') FROM (${HEAPS}) x),
    'membership', (SELECT p.xmin || '/' || r.oid FROM pg_publication p
      JOIN pg_publication_rel r ON r.prpubid = p.oid WHERE p.pubname = $3 AND r.prrelid = c.oid),
    'enumRevision', (SELECT count(*) || '/' || sum(xmin::text::int8) FROM pg_enum)) AS found
  FROM unnest($1::text[], $2::text[]) WITH ORDINALITY w(namespace, name, place)
  JOIN pg_namespace n ON n.nspname = w.namespace
  JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = w.name ORDER BY w.place`;

/** Tables that do not exist are left out. */
export type Catalog = ReadonlyMap<CapturedTable, CatalogTable>;

export async function readCatalog(
  session: Session,
  tables: readonly CapturedTable[],
  publication: string,
): Promise<Catalog> {
  const rows = await session.query<{ place: number; found: CatalogTable }>(
    TABLES,
    [tables.map(({ name }) => name.namespace), tables.map(({ name }) => name.name), publication],
    'tables',
  );
  return new Map(rows.map(({ place, found }) => [tables[place - 1]!, found]));
}

/** From this version a publication can carry stored generated columns. */
export const GENERATED_COLUMNS_SINCE = 180_000;

/** The columns that the log carries. The snapshot reads the same ones. */
export function loggedColumns({ columns, serverVersion }: CatalogTable): CatalogColumn[] {
  return columns.filter(
    ({ generated }) => !generated || (generated === 's' && serverVersion >= GENERATED_COLUMNS_SINCE),
  );
}
