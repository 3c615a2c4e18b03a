import pg from 'pg';
import { postgres } from '#postgres';
import { sharedServers } from '../support/servers.js';
import { sourceSuite } from './suite.js';

sourceSuite({
  definition: postgres,
  series: (count) => `generate_series(1, ${count}) AS seq`,
  changeType: (table, column, type) => `ALTER TABLE ${table} ALTER ${column} TYPE ${type}`,
  createDocuments: (table) => [
    `CREATE TABLE ${table} (id INT PRIMARY KEY, n INT, body TEXT)`,
    `ALTER TABLE ${table} ALTER body SET STORAGE EXTERNAL`,
  ],

  async create(name) {
    const { host, port, user, password, database: home } = (await sharedServers('postgres')).postgres;
    const clients: pg.Client[] = [];
    async function connect(database = name) {
      const client = new pg.Client({ host, port, user, password, database, application_name: 'suite' });
      clients.push(client);
      await client.connect();
      return async (text: string) => (await client.query({ text, rowMode: 'array' })).rows;
    }
    const admin = await connect(home);
    await admin(`CREATE DATABASE ${name}`);
    const login = { hostname: host, port: String(port), username: user, password, 'database-name': name };
    return {
      namespace: 'public',
      options: (table) => ({ ...login, 'schema-name': 'public', 'table-name': table }),
      connect,
      async cutConnections() {
        await admin(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                     WHERE datname = '${name}' AND application_name <> 'suite'`);
      },
      async drop() {
        await Promise.all(clients.slice(1).map((client) => client.end()));
        await admin(`DROP DATABASE ${name} WITH (FORCE)`);
        await clients[0].end();
      },
    };
  },
});
