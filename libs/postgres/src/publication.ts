import { createHash } from 'node:crypto';
import { outage, stop, type TableName, type TailraceError } from '#model';
import { type Catalog, GENERATED_COLUMNS_SINCE, readCatalog } from './catalog.js';
import type { Session } from './connection.js';
import { sqlState } from './errors.js';
import { quoted, quotedTable } from './quoting.js';
import type { Settings } from './settings.js';
import { capturable } from './table-checks.js';

/** A table or its schema is missing, or it is not in the publication, or is already. */
const OVERTAKEN = ['42P01', '3F000', '42704', '42710'];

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

/** The statements that make the publication carry all of every table in `catalog`, and the tables that they add. */
async function repairs(
  session: Session,
  { slot, tables }: Settings,
  publication: Publication | undefined,
  catalog: Catalog,
): Promise<{ statements: string[]; added: number[] }> {
  const statements: string[] = [];
  if (!publication?.complete) {
    const { version } = await session.one<{ version: number }>(
      "SELECT current_setting('server_version_num')::int AS version",
    );
    const generated = version >= GENERATED_COLUMNS_SINCE ? ', publish_generated_columns = stored' : '';
    const rules = `(publish = 'insert, update, delete, truncate', publish_via_partition_root = true${generated})`;
    statements.push(
      publication ? `ALTER PUBLICATION ${slot} SET ${rules};` : `CREATE PUBLICATION ${slot} WITH ${rules};`,
    );
  }
  const filtered = new Set(
    publication?.members.filter((each) => each.filtered).map((each) => tables.find(each)),
  );
  const narrowed = [...catalog.keys()].filter((table) => filtered.has(table)).map(({ name }) => name);
  const missing = [...catalog].filter(([table, { membership }]) => !membership || filtered.has(table));
  const names = missing.map(([{ name }]) => name);
  if (narrowed.length) statements.push(alter(slot, 'DROP', narrowed));
  if (names.length) statements.push(alter(slot, 'ADD', names));
  return { statements, added: missing.map(([, { oid }]) => oid) };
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
  const { statements, added } = await repairs(session, settings, publication, catalog);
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

/**
 * Makes the publication hold those of the `selected` tables that can be captured, and gives them all as they then are.
 * It never holds the others: publishing one with no replica identity would make its updates fail.
 */
export async function publish(session: Session, settings: Settings, selected: Catalog): Promise<Catalog> {
  const { slot, tables } = settings;
  const catalog = capturable(settings, selected);
  const [problem] = await publicationProblems(session, settings, catalog);
  if (problem) throw problem;
  const publication = await readPublication(session, slot);
  const { statements } = await repairs(session, settings, publication, catalog);
  const unplanned = publication?.members.filter((member) => !catalog.has(tables.find(member)!)) ?? [];
  if (publication?.owned && unplanned.length) statements.unshift(alter(slot, 'DROP', unplanned));
  if (!statements.length) return selected;

  const overtaken = (cause?: unknown): TailraceError =>
    outage(
      'postgres.tables-changing',
      `A table changed while it was being put in the publication ${slot}.`,
      'If this lasts, look for a job that keeps replacing it.',
      cause,
    );
  try {
    for (const statement of ['BEGIN READ WRITE', ...statements]) await session.query(statement);
  } catch (error) {
    throw OVERTAKEN.includes(sqlState(error)) ? overtaken(error) : error;
  }
  // The statements went by name, and now hold the tables' locks: until the commit, these are the ones published.
  const published = await readCatalog(session, [...selected.keys()], slot);
  const fit = capturable(settings, published);
  const astray = [...published].some(([table, { membership }]) =>
    fit.has(table) ? !membership : catalog.has(table),
  );
  if (astray) throw overtaken();
  await session.query('COMMIT');
  return published;
}

/** Leaves a publication that an administrator made. */
export async function dropPublication(session: Session, name: string): Promise<boolean> {
  if (!(await readPublication(session, name))?.owned) return false;
  for (const statement of ['BEGIN READ WRITE', `DROP PUBLICATION IF EXISTS ${name}`, 'COMMIT'])
    await session.query(statement);
  return true;
}
