import type { TableName } from '#model';
import type { CapturedTable } from './captured-tables.js';
import { type Catalog, readCatalog } from './catalog.js';
import type { Session } from './connection.js';
import type { Settings } from './settings.js';

interface Listed extends TableName {
  readonly oid: number;
  /** The partitioned table of which it is a partition. */
  readonly parent: number | null;
}

const LISTING = `
  SELECT c.oid, nspname AS namespace, relname AS name,
    CASE WHEN relispartition THEN (SELECT inhparent FROM pg_inherits WHERE inhrelid = c.oid) END AS parent
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p') AND relpersistence <> 't' AND nspname <> 'pg_catalog' ORDER BY nspname, relname`;

const stamp = (rows: string): string =>
  `(SELECT count(*) || '/' || coalesce(sum(xmin::text::int8), 0) FROM ${rows})`;

// DDL writes or deletes a row of one of these. Columns and indexes are many, so only those of known tables count.
const FINGERPRINT = `SELECT concat_ws(' ', ${[
  "pg_class WHERE relkind IN ('r', 'p') AND relpersistence <> 't'",
  'pg_attribute WHERE attrelid = ANY($1) AND attnum > 0',
  'pg_index WHERE indrelid = ANY($1)',
  ...['pg_namespace', 'pg_inherits', 'pg_enum', 'pg_publication', 'pg_publication_rel', 'pg_auth_members'],
]
  .map(stamp)
  .join(', ')}) AS fingerprint`;

/** Changes whenever a pattern's selection may have, from `known`. It costs a small part of reading that. */
export async function readFingerprint(session: Session, known: Catalog): Promise<string> {
  const oids = [...known.values()].flatMap(({ oid, heaps }) => [oid, ...heaps.map((heap) => heap.oid)]);
  const [row] = await session.query<{ fingerprint: string }>(
    FINGERPRINT,
    [[...new Set(oids)]],
    'fingerprint',
  );
  return row!.fingerprint;
}

/** The tables that the plan selects now. */
export async function readSelected(session: Session, { tables, slot }: Settings): Promise<Catalog> {
  const selected = new Set<CapturedTable>(tables.named);
  if (tables.hasPatterns) {
    const listed = new Map(
      (await session.query<Listed>(LISTING, [], 'listing')).map((row) => [row.oid, row]),
    );
    // A partition is read through its table, or left out with it.
    const goesWithAncestor = ({ parent }: Listed): boolean => {
      const above = listed.get(parent ?? 0);
      return !!above && (!!tables.find(above) || tables.excludes(above) || goesWithAncestor(above));
    };
    for (const row of listed.values()) {
      const table = tables.find(row);
      if (table && !goesWithAncestor(row)) selected.add(table);
    }
  }
  return readCatalog(session, [...selected], slot);
}
