import { type Connection, createConnection } from 'mysql2/promise';
import { mysql } from '#mysql';
import { sharedServers } from '../support/servers.js';
import { sourceSuite } from './suite.js';

sourceSuite({
  definition: mysql,
  series: (count) => `seq_1_to_${count}`,
  changeType: (table, column, type) => `ALTER TABLE ${table} MODIFY ${column} ${type}`,
  createDocuments: (table) => [`CREATE TABLE ${table} (id INT PRIMARY KEY, n INT, body LONGTEXT)`],

  async create(name) {
    const { host, port, user, password } = (await sharedServers('mysql')).mysql;
    const connections: Connection[] = [];
    async function connect(database: string | undefined) {
      const connection = await createConnection({ host, port, user, password, database, rowsAsArray: true });
      connections.push(connection);
      return async (statement: string) => (await connection.query(statement))[0] as any[][];
    }
    const admin = await connect(undefined);
    // A login of its own tells the source's connections from the others on the server.
    const account = `'${name}'@'${host}'`;
    await admin(`CREATE DATABASE ${name} CHARACTER SET utf8mb4`);
    await admin(`CREATE USER ${account} IDENTIFIED BY 'secret'`);
    await admin(`GRANT SELECT ON ${name}.* TO ${account}`);
    await admin(`GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${account}`);
    const login = { hostname: host, port: String(port), username: name, password: 'secret' };
    return {
      namespace: name,
      options: (table) => ({ ...login, 'database-name': name, 'table-name': table }),
      connect: () => connect(name),
      cutConnections: async () => void (await admin(`KILL USER '${name}'`)),
      async drop() {
        await Promise.all(connections.slice(1).map((connection) => connection.end()));
        await admin(`DROP DATABASE ${name}`);
        await admin(`DROP USER ${account}`);
        await connections[0].end();
      },
    };
  },
});
