import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { type Cli, startCli } from '../support/cli.js';
import { indexContents } from '../support/index-contents.js';
import { readWithConfluent } from '../support/python.js';
import { sharedServers } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const JOIN = `SELECT o.id, o.n, p.name, s.place FROM orders AS o
  LEFT JOIN products AS p ON o.product_id = p.id
  LEFT JOIN shipments AS s ON o.id = s.order_id`;

export type Shop = Awaited<ReturnType<typeof openShop>>;

/** Orders and products in MySQL, shipments in Postgres, and a pipeline over them. All is removed after the test. */
export async function openShop() {
  const servers = await sharedServers('kafka', 'registry', 'mysql', 'postgres', 'elasticsearch');
  const name = `shop_${randomUUID().slice(0, 8)}`;
  const home = mkdtempSync(join(tmpdir(), 'tailrace-shop-'));
  const file = join(home, `${name}.sql`);
  const environment = { TAILRACE_HOME: home, TAILRACE_BROKERS: servers.kafka.brokers };

  const my = await mysql.createConnection({ ...servers.mysql, multipleStatements: true });
  await my.query(`CREATE DATABASE ${name}; USE ${name};
    CREATE TABLE products (id INT PRIMARY KEY, name VARCHAR(40));
    CREATE TABLE orders (id INT PRIMARY KEY, product_id INT, n INT NOT NULL DEFAULT 0)`);
  const postgres = new pg.Client(servers.postgres);
  await postgres.connect();
  await postgres.query(`CREATE SCHEMA ${name}; SET search_path = ${name};
    CREATE TABLE shipments (id int PRIMARY KEY, order_id int, place text, n int NOT NULL DEFAULT 0)`);

  const clause = (options) =>
    `WITH (\n${Object.entries(options)
      .map(([option, value]) => `  '${option}' = '${value}'`)
      .join(',\n')})`;
  const login = ({ host, port, user, password }) => ({ hostname: host, port, username: user, password });
  const mysqlTable = (table, more = {}) =>
    clause({
      connector: 'mysql-cdc',
      ...login(servers.mysql),
      'database-name': name,
      'table-name': table,
      ...more,
    });
  const postgresTable = (table, more = {}) =>
    clause({
      connector: 'postgres-cdc',
      ...login(servers.postgres),
      'database-name': servers.postgres.database,
      'schema-name': name,
      'table-name': table,
      ...more,
    });
  const index = (index, more = {}) =>
    clause({ connector: 'elasticsearch-7', hosts: servers.elasticsearch.url, index, ...more });
  /** `mysql`, `postgres` and `elasticsearch` override the options of that connector's tables. */
  const write = ({ query = JOIN, orders = 'id INT, product_id INT, n INT', ...more }: any = {}) => {
    const key = 'PRIMARY KEY (id) NOT ENFORCED';
    const statements = [
      `CREATE TABLE orders (${orders}, ${key}) ${mysqlTable('orders', more.mysql)}`,
      `CREATE TABLE products (id INT, name STRING, ${key}) ${mysqlTable('products', more.mysql)}`,
      `CREATE TABLE shipments (id INT, order_id INT, place STRING, ${key}) ${postgresTable('shipments', more.postgres)}`,
      `CREATE TABLE wide (id INT, n INT, name STRING, place STRING, ${key}) ${index(name, more.elasticsearch)}`,
      `INSERT INTO wide ${query}`,
    ];
    writeFileSync(file, statements.join(';\n'));
  };
  write();

  const processes: Cli[] = [];
  const start = (args: string[], variables = {}, input?: 'pipe' | 'terminal') => {
    const cli = startCli(args, { ...environment, ...variables }, input);
    processes.push(cli);
    return cli;
  };

  /** The query's answer from Postgres, over a copy of MySQL's tables. The greatest shipment of an order shows. */
  const expected = async (query = JOIN) => {
    const copy = async (table) => JSON.stringify((await my.query(`SELECT * FROM ${table}`))[0]);
    const { rows } = await postgres.query(
      `WITH orders AS (SELECT * FROM json_to_recordset($1) AS o (id int, product_id int, n int)),
        products AS (SELECT * FROM json_to_recordset($2) AS p (id int, name text))
       ${query}${query === JOIN ? ' ORDER BY s.id' : ''}`,
      [await copy('orders'), await copy('products')],
    );
    return Object.fromEntries(rows.map((row) => [row.id, row]));
  };
  const documents = () => indexContents(servers.elasticsearch.url, name);

  onTestFinished(async ({ task }) => {
    const outputs = await Promise.all(processes.map((cli) => cli.stop()));
    if (task.result?.state === 'fail')
      for (const { stdout, stderr } of outputs) console.error(stdout.slice(-8000), stderr);
    write();
    await start(['reset', file, '--yes']).ended;
    await Promise.all([my.query(`DROP DATABASE ${name}`), postgres.query(`DROP SCHEMA ${name} CASCADE`)]);
    await Promise.all([
      my.end(),
      postgres.end(),
      fetch(`${servers.elasticsearch.url}/${name}`, { method: 'DELETE' }),
    ]);
    rmSync(home, { recursive: true, force: true });
  }, 120_000);

  return {
    servers,
    name,
    home,
    file,
    mysql: my,
    postgres,
    mysqlTable,
    postgresTable,
    index,
    write,
    start,
    expected,
    documents,
    tailrace: (...args: string[]) => start(args).ended,
    async catchUp() {
      const result = await start(['run', file, '--until-caught-up']).ended;
      expect(result.status, result.stderr).toBe(0);
      return result;
    },
    converged: () => eventually(async () => expect(await documents()).toEqual(await expected())),
    /** A topic, named without the pipeline's part, as Confluent's read-committed consumer sees it. */
    events: (topic: string) =>
      readWithConfluent({
        brokers: servers.kafka.brokers,
        registryUrl: servers.registry.url,
        topics: [`${name}.${topic}`],
      }),
  };
}
