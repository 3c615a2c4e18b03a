import type { Warning } from '#capture';
import { qualifiedName } from '#model';
import { loggedColumns } from './catalog.js';
import type { Session } from './connection.js';
import { serverName } from './errors.js';
import { readPublication } from './publication.js';
import { quoted, quotedTable } from './quoting.js';
import { readSelected } from './selection.js';
import type { Settings } from './settings.js';
import { chooseKey, isIndexed } from './table-key.js';

export async function findWarnings(session: Session, settings: Settings): Promise<Warning[]> {
  const warnings: Warning[] = [];
  const warn = (code: string, message: string, remedy: string): number =>
    warnings.push({ code: `postgres.${code}`, message, remedy });
  const server = serverName(settings);

  const { keepSize, idleTimeout } = await session.one<{ keepSize: string; idleTimeout: string | null }>(
    `SELECT current_setting('max_slot_wal_keep_size') AS "keepSize",
       nullif(current_setting('idle_replication_slot_timeout', true), '0') AS "idleTimeout"`,
  );
  if (keepSize === '-1') {
    warn(
      'unbounded-wal',
      `${server} keeps WAL for a stopped pipeline without limit, which can fill its disk.`,
      "Choose a size that the disk can spare, and run: ALTER SYSTEM SET max_slot_wal_keep_size = '50GB'; SELECT pg_reload_conf();",
    );
  }
  if (idleTimeout) {
    warn(
      'idle-slot-timeout',
      `${server} invalidates the slot of a pipeline that is stopped for ${idleTimeout}, and every table must then be read again.`,
      'Raise idle_replication_slot_timeout above the longest stop that you expect.',
    );
  }
  if (settings.tables.hasPatterns && (await readPublication(session, settings.slot))?.owned === false) {
    warn(
      'foreign-publication',
      `The user ${quoted(settings.user)} may not add to the publication ${settings.slot}, so a new table that matches a pattern ${settings.whole ? 'is set aside' : 'stops the source'} until an administrator adds it.`,
      `Add each table as it is created: ALTER PUBLICATION ${settings.slot} ADD TABLE …;`,
    );
  }

  for (const [captured, table] of await readSelected(session, settings)) {
    const label = qualifiedName(captured.name);
    const key = chooseKey(table, captured);
    if (key.length && !isIndexed(table, key)) {
      warn(
        'unenforced-key',
        `No unique index of ${label} backs its declared key: rows that come to share it become one, and the snapshot may be slow.`,
        `Run: CREATE UNIQUE INDEX CONCURRENTLY ON ${quotedTable(captured.name)} (${key.map(quoted).join(', ')});`,
      );
    }
    const logged = loggedColumns(table);
    for (const { name } of table.columns.filter((column) => !logged.includes(column))) {
      warn(
        'generated-column',
        `The log does not carry the generated column ${quoted(name)} of ${label}, so it is left out of the events.`,
        'If subscribers need it, make it an ordinary column, or a stored one on PostgreSQL 18 or later.',
      );
    }
  }
  return warnings;
}
