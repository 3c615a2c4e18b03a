import { createHash } from 'node:crypto';
import { stop, type TableName, type TailraceError } from '#model';
import { type Catalog, GENERATED_COLUMNS_SINCE } from './catalog.js';
import type { Session } from './connection.js';
import { quoted, quotedTable } from './quoting.js';
import type { Settings } from './settings.js';

interface Publication {
  readonly owned: boolean;
  /** It carries every kind of change, under the names of partitioned tables and not of their partitions. */
  readonly complete: boolean;
  readonly members: readonly (TableName & { readonly filtered: boolean })[];
}

// `to_jsonb` reads the columns that only later versions have.
const PUBLICATION = `
  SELECT pg_has_role(pubowner, 'USAGE') AS owned,
    pubinsert AND pubupdate AND pubdelete AND pubtruncate AND pubviaroot
      AND coalesce(to_jsonb(p) ->> 'pubgencols', 's') = 's' AS complete,
    (SELECT coalesce(json_agg(json_build_object('namespace', nspname, 'name', relname,
        'filtered', coalesce(to_jsonb(r) ->> 'prqual', to_jsonb(r) ->> 'prattrs') IS NOT NULL)), '[]')
      FROM pg_publication_rel r JOIN pg_class c ON c.oid = prrelid JOIN pg_namespace n ON n.oid = relnamespace
      WHERE prpubid = p.oid) AS members
  FROM pg_publication p WHERE pubname = $1`;

export async function readPublication(session: Session, name: string): Promise<Publication | undefined> {
  return (await session.query<Publication>(PUBLICATION, [name]))[0];
}

/** Changes whenever the publication's rules for a captured table change, even if they are then put back. */
export function membersOf(catalog: Catalog): string {
  const memberships = [...catalog.values()].map(({ membership }) => membership).sort();
  return createHash('sha256').update(JSON.stringify(memberships)).digest('hex').slice(0, 16);
}

/** The statements that make the publication carry all of every captured table, and the tables that they add. */
function repairs(
  { slot, tables }: Settings,
  publication: Publication | undefined,
  catalog: Catalog,
): { statements: string[]; added: number[] } {
  const [any] = catalog.values();
  const generated = (any?.serverVersion ?? 0) >= GENERATED_COLUMNS_SINCE;
  const rules = `(publish = 'insert, update, delete, truncate', publish_via_partition_root = true${generated ? ', publish_generated_columns = stored' : ''})`;
  const filtered = publication?.members.filter((member) => member.filtered && tables.find(member)) ?? [];
  const missing = tables.all.filter(
    (table) =>
      catalog.has(table.id) &&
      (!catalog.get(table.id)?.membership || filtered.some((member) => tables.find(member) === table)),
  );
  const statements: string[] = [];
  if (!publication) statements.push(`CREATE PUBLICATION ${slot} WITH ${rules};`);
  else if (!publication.complete) statements.push(`ALTER PUBLICATION ${slot} SET ${rules};`);
  if (filtered.length) statements.push(alter(slot, 'DROP', filtered));
  if (missing.length)
    statements.push(
      alter(
        slot,
        'ADD',
        missing.map(({ name }) => name),
      ),
    );
  return { statements, added: missing.map(({ id }) => catalog.get(id)!.oid) };
}

function alter(publication: string, action: 'ADD' | 'DROP', tables: readonly TableName[]): string {
  const list = tables.map((table) => `ONLY ${quotedTable(table)}`).join(', ');
  return `ALTER PUBLICATION ${publication} ${action} TABLE ${list};`;
}

/** A user who may not change the publication can still use it, once an administrator has run the statements. */
export async function publicationProblems(
  session: Session,
  settings: Settings,
  catalog: Catalog,
): Promise<TailraceError[]> {
  const publication = await readPublication(session, settings.slot);
  const { statements, added } = repairs(settings, publication, catalog);
  if (!statements.length || !catalog.size) return [];
  const { creates, ownsTables } = await session.one<{ creates: boolean; ownsTables: boolean }>(
    `SELECT has_database_privilege(current_database(), 'CREATE') AS creates,
       NOT EXISTS (SELECT FROM pg_class WHERE oid = ANY($1) AND NOT pg_has_role(relowner, 'USAGE')) AS "ownsTables"`,
    [added],
  );
  if (ownsTables && (publication ? publication.owned : creates)) return [];
  return [
    stop(
      'postgres.publication',
      `The publication ${settings.slot} does not carry all of the pipeline's tables, and the user ${quoted(settings.user)} may not change that.`,
      `As an administrator, run: ${statements.join(' ')}`,
    ),
  ];
}

/** Every table of `catalog` must be capturable: publishing one with no replica identity makes its updates fail. */
export async function publish(session: Session, settings: Settings, catalog: Catalog): Promise<void> {
  const publication = await readPublication(session, settings.slot);
  const { statements } = repairs(settings, publication, catalog);
  const unplanned = publication?.owned
    ? publication.members.filter((table) => !settings.tables.find(table))
    : [];
  if (unplanned.length) statements.unshift(alter(settings.slot, 'DROP', unplanned));
  if (!statements.length) return;
  for (const statement of ['BEGIN READ WRITE', ...statements, 'COMMIT']) await session.query(statement);
}

/** Leaves a publication that an administrator made. */
export async function dropPublication(session: Session, name: string): Promise<boolean> {
  if (!(await readPublication(session, name))?.owned) return false;
  for (const statement of ['BEGIN READ WRITE', `DROP PUBLICATION IF EXISTS ${name}`, 'COMMIT'])
    await session.query(statement);
  return true;
}
