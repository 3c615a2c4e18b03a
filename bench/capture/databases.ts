import mysql from 'mysql2/promise';
import pg from 'pg';
import type { LocalStack } from '#local-stack';

export const TABLE = 'bench.items';

/** A database with the table `bench.items`, whose ids are the even numbers up to twice its size. */
export interface Database {
  /** The WITH options that read the table. */
  readonly options: Readonly<Record<string, string | number>>;
  query(sql: string): Promise<Record<string, unknown>[]>;
  /** How many rows the server has given to its clients, by its own count. */
  rowsRead(): Promise<number>;
  close(): Promise<void>;
}

const COLUMNS =
  'id INT PRIMARY KEY, n INT NOT NULL, name VARCHAR(40), price DECIMAL(12, 2), seen TIMESTAMP(6) NULL, live BOOLEAN';
const values = (number: string): string =>
  `${number} * 2, 0, CONCAT('item number ', ${number}), ${number} / 100.0, '2024-05-06 07:08:09.123456', TRUE`;

export async function openMysql(stack: LocalStack, rows: number): Promise<Database> {
  const login = (await stack.up(['mysql'])).mysql;
  const connection = await mysql.createConnection({ ...login, multipleStatements: true });
  const query = async (sql: string): Promise<Record<string, unknown>[]> =>
    (await connection.query(sql))[0] as Record<string, unknown>[];
  await query(`CREATE DATABASE bench; USE bench; CREATE TABLE items (${COLUMNS});
    SET sql_log_bin = 0; INSERT INTO items SELECT ${values('seq')} FROM seq_1_to_${rows}; SET sql_log_bin = 1; ANALYZE TABLE items`);
  return {
    options: { connector: 'mysql-cdc', ...access(login), 'database-name': 'bench' },
    query,
    rowsRead: async () => Number((await query("SHOW GLOBAL STATUS LIKE 'Rows_sent'"))[0]?.Value),
    close: () => connection.end(),
  };
}

export async function openPostgres(stack: LocalStack, rows: number): Promise<Database> {
  const login = (await stack.up(['postgres'])).postgres;
  const client = new pg.Client(login);
  await client.connect();
  const query = async (sql: string): Promise<Record<string, unknown>[]> =>
    (await client.query<Record<string, unknown>>(sql)).rows;
  await query(`CREATE SCHEMA bench; CREATE TABLE ${TABLE} (${COLUMNS});
    INSERT INTO ${TABLE} SELECT ${values('seq')} FROM generate_series(1, ${rows}) AS seq`);
  await query(`VACUUM ANALYZE ${TABLE}`);
  const fetched =
    "SELECT seq_tup_read + idx_tup_fetch AS count FROM pg_stat_user_tables WHERE relname = 'items'";
  return {
    options: {
      connector: 'postgres-cdc',
      ...access(login),
      'database-name': login.database,
      'schema-name': 'bench',
    },
    query,
    rowsRead: async () => Number((await query(fetched))[0]?.count),
    close: () => client.end(),
  };
}

function access({
  host,
  port,
  user,
  password,
}: {
  host: string;
  port: number;
  user: string;
  password: string;
}): Database['options'] {
  return { hostname: host, port, username: user, password };
}
