import type { Warning } from '#capture';
import { qualifiedName, type TableName, type TailraceError } from '#model';
import { Keyset } from './keyset.js';
import type { Source } from './source.js';

const DAY_SECONDS = 86_400;
const CASCADE = /^ {2}CONSTRAINT (`.*?`) FOREIGN KEY .* ON (?:DELETE|UPDATE) (?:CASCADE|SET NULL)/gm;

export async function findWarnings(source: Source): Promise<Warning[]> {
  const warnings = retentionWarnings(source);
  for (const table of await source.catalog.baseTables()) {
    if (source.tables.passesOver(table))
      warnings.push({
        code: 'mysql.shadow-table',
        message: `${qualifiedName(table)} matches a pattern, but is named like the working table of a schema change, so it is not read.`,
        remedy: 'If it is a table of its own, declare it by its name.',
      });
    if (source.tables.find(table)) warnings.push(...(await tableWarnings(source, table).catch(leaveToCheck)));
  }
  return warnings;
}

function leaveToCheck(error: TailraceError): Warning[] {
  if (error.severity !== 'stop') throw error;
  return [];
}

function retentionWarnings({ server: { variables } }: Source): Warning[] {
  const seconds =
    Number(variables.binlog_expire_logs_seconds) || Number(variables.expire_logs_days) * DAY_SECONDS;
  if (!(seconds > 0 && seconds <= DAY_SECONDS)) return [];
  const setting = variables.binlog_expire_logs_seconds
    ? 'binlog_expire_logs_seconds = 604800'
    : 'expire_logs_days = 7';
  return [
    {
      code: 'mysql.short-retention',
      message: `The server keeps binlogs for ${seconds} seconds. After a longer pause, every table must be read again.`,
      remedy: `Run SET GLOBAL ${setting}; and put the same in the server's configuration.`,
    },
  ];
}

async function tableWarnings({ catalog, tables }: Source, table: TableName): Promise<Warning[]> {
  const name = qualifiedName(table);
  const warnings = [...((await catalog.ddl(table))?.matchAll(CASCADE) ?? [])].map(([, constraint]) => ({
    code: 'mysql.cascade',
    message: `The foreign key ${constraint} of ${name} cascades. The binlog does not show the rows that it changes or deletes, so they stay as they were downstream.`,
    remedy:
      'Have the application change those rows itself, or run `tailrace backfill` on the table afterwards.',
  }));
  // Only a declared key can lack an index.
  const codec = tables.find(table)?.declaredKey.length ? await catalog.current(table) : undefined;
  if (codec?.schema.key.length && new Keyset(codec).index === undefined)
    warnings.push({
      code: 'mysql.unindexed-key',
      message: `No unique index of ${name} backs its declared key: rows that share it become one, and the snapshot may be slow.`,
      remedy: 'Make those columns the primary key of the table.',
    });
  return warnings;
}
