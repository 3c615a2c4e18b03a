import { qualifiedName, stop, type TailraceError } from '#model';
import type { Catalog } from './catalog.js';
import type { Session } from './connection.js';
import { serverName } from './errors.js';
import { publicationProblems } from './publication.js';
import { quoted } from './quoting.js';
import { readSelected } from './selection.js';
import type { Settings } from './settings.js';
import { accessProblems, capturable, missingTable, tableProblems } from './table-checks.js';

const OLDEST_VERSION = 130_000;

interface Server {
  version: number;
  standby: boolean;
  walLevel: string;
  synchronousNames: string;
  mayReplicate: boolean;
  slotLimit: number;
  otherSlots: number;
  senderLimit: number;
  otherSenders: number;
}

const SERVER = `
  SELECT current_setting('server_version_num')::int AS version, pg_is_in_recovery() AS standby,
    current_setting('wal_level') AS "walLevel", current_setting('synchronous_standby_names') AS "synchronousNames",
    EXISTS (SELECT FROM pg_roles WHERE CASE rolname WHEN current_user THEN rolsuper OR rolreplication
      WHEN 'rds_replication' THEN pg_has_role(oid, 'USAGE') END) AS "mayReplicate",
    current_setting('max_replication_slots')::int AS "slotLimit",
    (SELECT count(*)::int FROM pg_replication_slots WHERE slot_name <> $1) AS "otherSlots",
    current_setting('max_wal_senders')::int AS "senderLimit",
    (SELECT count(*)::int FROM pg_stat_replication r WHERE NOT EXISTS (
      SELECT FROM pg_replication_slots WHERE slot_name = $1 AND active_pid = r.pid)) AS "otherSenders"`;

export async function findProblems(session: Session, settings: Settings): Promise<TailraceError[]> {
  const server = await session.one<Server>(SERVER, [settings.slot]);
  if (server.version < OLDEST_VERSION) {
    const message = `${serverName(settings)} is older than version 13.`;
    return [stop('postgres.version', message, 'Upgrade the server.')];
  }
  const catalog = await readSelected(session, settings);
  if (settings.whole) {
    return [
      ...serverProblems(server, settings),
      ...(await schemaProblems(session, settings)),
      ...nestingProblems(catalog),
      ...(await publicationProblems(session, settings, capturable(settings, catalog))),
    ];
  }
  // A statement that published an unfit table could make its updates fail.
  const fit = new Map([...catalog].filter((entry) => !tableProblems(...entry).length));
  return [
    ...serverProblems(server, settings),
    ...settings.tables.named.filter((table) => !catalog.has(table)).map(missingTable),
    ...[...catalog].flatMap((entry) => tableProblems(...entry)),
    ...nestingProblems(catalog),
    ...[...catalog].flatMap((entry) => accessProblems(settings, ...entry)),
    ...(await publicationProblems(session, settings, fit)),
  ];
}

function* serverProblems(server: Server, settings: Settings): Generator<TailraceError> {
  const name = serverName(settings);
  const restart = (setting: string): string => `ALTER SYSTEM SET ${setting}; and restart the server.`;
  if (server.standby)
    yield stop('postgres.standby', `${name} is a standby.`, "Point 'hostname' at the primary.");
  if (server.walLevel !== 'logical') {
    yield stop(
      'postgres.wal-level',
      `${name} has wal_level = ${server.walLevel}, so its log does not hold rows.`,
      `Run: ${restart('wal_level = logical')}`,
    );
  }
  if (!server.mayReplicate) {
    yield stop(
      'postgres.missing-privilege',
      `The user ${quoted(settings.user)} may not read the log.`,
      `Run: ALTER ROLE ${quoted(settings.user)} REPLICATION;`,
    );
  }
  if (server.otherSlots >= server.slotLimit) {
    yield stop(
      'postgres.no-free-slot',
      `${name} has no free replication slot: max_replication_slots is ${server.slotLimit}.`,
      `Drop an unused one with pg_drop_replication_slot, or run: ${restart(`max_replication_slots = ${server.slotLimit + 4}`)}`,
    );
  }
  if (server.otherSenders >= server.senderLimit) {
    yield stop(
      'postgres.no-free-sender',
      `${name} has no free replication connection: max_wal_senders is ${server.senderLimit}.`,
      `Run: ${restart(`max_wal_senders = ${server.senderLimit + 4}`)}`,
    );
  }
  if (server.synchronousNames.includes('*')) {
    yield stop(
      'postgres.synchronous-standby',
      `${name} has * in synchronous_standby_names, so it could take Tailrace for a standby and make commits wait for it.`,
      "Name the standbys: ALTER SYSTEM SET synchronous_standby_names = '…'; SELECT pg_reload_conf();",
    );
  }
}

/** The log shows a partition's changes under its highest published ancestor only. */
function* nestingProblems(catalog: Catalog): Generator<TailraceError> {
  const owners = new Map<number, string>();
  for (const [{ name }, { heaps }] of catalog) {
    const other = heaps.map(({ oid }) => owners.get(oid)).find(Boolean);
    if (other) {
      yield stop(
        'postgres.nested-partition',
        `One of ${other} and ${qualifiedName(name)} is a partition of the other, and the log shows each change under one name.`,
        'Declare only the partitioned table, and select the partition with WHERE.',
      );
    }
    for (const { oid } of heaps) owners.set(oid, qualifiedName(name));
  }
}

async function schemaProblems(session: Session, { tables, database }: Settings): Promise<TailraceError[]> {
  const missing = await session.query<{ name: string }>(
    'SELECT name FROM unnest($1::text[]) name WHERE NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = name)',
    [tables.namedSchemas],
  );
  return missing.map(({ name }) =>
    stop(
      'postgres.missing-schema',
      `The database ${quoted(database)} has no schema ${quoted(name)}.`,
      'Correct its name, whose case counts, or create it.',
    ),
  );
}
