import mysql from 'mysql2/promise';
import pg from 'pg';
import type { LocalStack } from '#local-stack';

/** The database in MySQL, the schema in Postgres. */
export const NAMESPACE = 'bench';

export interface Database {
  /** The flags of `tailrace sync` that select the namespace, without their `--source_db.`. */
  readonly flags: Readonly<Record<string, string | number>>;
  /** SQL for the days from 1970 to a date. */
  days(date: string): string;
  query(sql: string): Promise<unknown[][]>;
  /** The ids of the connections that read the log now. */
  logConnections(): Promise<unknown[][]>;
  close(): Promise<void>;
}

export async function openMysql(stack: LocalStack): Promise<Database> {
  const login = (await stack.up(['mysql'])).mysql;
  const connection = await mysql.createConnection({ ...login, rowsAsArray: true, supportBigNumbers: true });
  const query = async (sql: string): Promise<unknown[][]> => (await connection.query(sql))[0] as unknown[][];
  await query(`CREATE DATABASE ${NAMESPACE} CHARACTER SET utf8mb4`);
  return {
    flags: { type: 'mysql', ...login, db_name: NAMESPACE },
    days: (date) => `DATEDIFF(${date}, '1970-01-01')`,
    query,
    logConnections: () =>
      query("SELECT id FROM information_schema.processlist WHERE command LIKE 'Binlog Dump%'"),
    close: () => connection.end(),
  };
}

export async function openPostgres(stack: LocalStack): Promise<Database> {
  const { database, ...login } = (await stack.up(['postgres'])).postgres;
  const client = new pg.Client({ ...login, database });
  await client.connect();
  const query = async (text: string): Promise<unknown[][]> =>
    (await client.query({ text, rowMode: 'array' })).rows;
  await query(`CREATE SCHEMA ${NAMESPACE}`);
  return {
    flags: { type: 'postgres', ...login, db_name: database, schemaList: NAMESPACE },
    days: (date) => `${date} - DATE '1970-01-01'`,
    query,
    logConnections: () => query('SELECT pid FROM pg_stat_replication'),
    close: () => client.end(),
  };
}
