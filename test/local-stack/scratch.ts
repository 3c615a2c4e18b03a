import { mkdtempSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import type { Addresses } from '#local-stack';

/** Only its owner may enter it. */
export const scratchDirectory = () => mkdtempSync(join(tmpdir(), 'tailrace-stack-'));

/** The processes that work in `directory` or name it, found without the stack's own records. */
export function processesIn(directory: string): { pid: number; commandLine: string }[] {
  return readdirSync('/proc')
    .map(Number)
    .filter(Boolean)
    .flatMap((pid) => {
      try {
        const commandLine = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
        const inside =
          commandLine.includes(directory) || readlinkSync(`/proc/${pid}/cwd`).startsWith(directory);
        return inside ? [{ pid, commandLine }] : [];
      } catch {
        return [];
      }
    });
}

export async function askMysql(address: Addresses<'mysql'>['mysql'], sql: string): Promise<any> {
  const connection = await mysql.createConnection({ ...address, multipleStatements: true });
  return connection
    .query(sql)
    .then(([rows]) => rows)
    .finally(() => connection.end());
}

export async function askPostgres(address: Addresses<'postgres'>['postgres'], sql: string): Promise<any> {
  const client = new pg.Client(address);
  await client.connect();
  return client
    .query(sql)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}
