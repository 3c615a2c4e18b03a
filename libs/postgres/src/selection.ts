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

/** The tables that the plan selects now. */
export async function readSelected(session: Session, { tables, slot }: Settings): Promise<Catalog> {
  const selected = new Set<CapturedTable>(tables.named);
  if (tables.hasPatterns) {
    const listed = new Map(
      (await session.query<Listed>(LISTING, [], 'listing')).map((row) => [row.oid, row]),
    );
    const readThroughAncestor = ({ parent }: Listed): boolean => {
      const above = listed.get(parent ?? 0);
      return above !== undefined && (tables.find(above) !== undefined || readThroughAncestor(above));
    };
    for (const row of listed.values()) {
      const table = tables.find(row);
      if (table && !readThroughAncestor(row)) selected.add(table);
    }
  }
  return readCatalog(session, [...selected], slot);
}
