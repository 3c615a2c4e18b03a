import pg from 'pg';
import { sleep } from '#model';
import { postgres } from '#postgres';
import { startPostgres } from '../support/servers.js';
import type { Login, SourceAdapter } from './database.js';
import { sourceSuite } from './suite.js';

sourceSuite({
  url: process.env.TAILRACE_TEST_POSTGRES_URL,
  servers: { 'PostgreSQL 15': () => startPostgres('15'), 'PostgreSQL 19': () => startPostgres('19') },
  adapter,
});

function adapter(server: Login): SourceAdapter {
  return {
    definition: postgres,
    series: (count) => `generate_series(1, ${count}) AS seq`,
    quote: pg.escapeIdentifier,
    changeColumn: (table, column, name, type) =>
      `ALTER TABLE ${table} ${column === name ? `ALTER ${column} TYPE ${type}` : `RENAME ${column} TO ${name}`}`,
    changeKey: (table, columns) =>
      `ALTER TABLE ${table} DROP CONSTRAINT ${table}_pkey, ADD PRIMARY KEY (${columns})`,
    swap: (table, shadow, old) => [
      'BEGIN',
      `ALTER TABLE ${table} RENAME TO ${old}`,
      `ALTER TABLE ${shadow} RENAME TO ${table}`,
      'COMMIT',
    ],
    analyze: (table) => `ANALYZE ${table}`,
    spoilLog: (table) => ({
      statements: [
        `ALTER TABLE ${table} ADD at TIMESTAMP`,
        `UPDATE ${table} SET at = '294276-01-01'`,
        `ALTER TABLE ${table} DROP at`,
      ],
      code: 'postgres.value',
    }),
    createDocuments: (table) => [
      `CREATE TABLE ${table} (id INT PRIMARY KEY, n INT, body TEXT)`,
      `ALTER TABLE ${table} ALTER body SET STORAGE EXTERNAL`,
    ],

    async create(name) {
      const { host, port = 5432, user, password } = server;
      const clients: pg.Client[] = [];
      async function connect(database = name) {
        const client = new pg.Client({ host, port, user, password, database, application_name: 'suite' });
        clients.push(client);
        await client.connect();
        return async (text: string) => (await client.query({ text, rowMode: 'array' })).rows;
      }
      const admin = await connect(server.database || 'postgres');
      await admin(`CREATE DATABASE ${name}`);
      const login = { hostname: host, port: String(port), username: user, password, 'database-name': name };
      const slots = `FROM pg_replication_slots WHERE database = '${name}'`;
      return {
        namespace: 'public',
        options: (table) => ({ ...login, 'schema-name': 'public', 'table-name': table }),
        connect,
        async cutConnections() {
          await admin(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                       WHERE datname = '${name}' AND application_name <> 'suite'`);
        },
        async loseLog() {
          while ((await admin(`SELECT ${slots} AND active`)).length > 0) await sleep(50);
          await admin(`SELECT pg_drop_replication_slot(slot_name) ${slots}`);
        },
        async drop() {
          await Promise.all(clients.slice(1).map((client) => client.end()));
          await admin(`DROP DATABASE ${name} WITH (FORCE)`);
          await clients[0].end();
        },
      };
    },
  };
}
