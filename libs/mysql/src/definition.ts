import { type SourceDefinition, sharedSourceOptions } from '#capture';
import type { OptionSpec, TableOptions } from '#model';
import {
  DECIMAL_MODES,
  decimalMode,
  HEARTBEAT,
  heartbeatMillis,
  port,
  readSettings,
  serverId,
  SKIP_UNREADABLE_DDL,
  TIME_ZONE,
  timeZone,
} from './settings.js';
import { STARTUP, startupOf } from './startup.js';
import { TLS, tlsMode } from './tls.js';

const required: OptionSpec = { use: 'honoured', required: true };
const ofServer = { use: 'honoured', serverScope: true } as const;

function noEffect(reason: string): OptionSpec {
  return { use: 'no-effect', reason };
}

function refused(reason: string, remedy: string): OptionSpec {
  return { use: 'refused', reason, remedy };
}

function requireChangelog(options: TableOptions, name: string): void {
  if (!options.boolean(name, false)) return;
  throw options.error(
    name,
    'asks for updates and deletes as new rows, which is not supported',
    'Remove the option, or read the change topic, which has every event.',
  );
}

function requireZero(options: TableOptions, name: string): void {
  if (options.integer(name, 0, 0) > 0)
    throw options.error(
      name,
      'asks for a start inside a transaction, which is not supported',
      'Remove the option.',
    );
}

const javaStore = refused(
  "Java's key stores cannot be read",
  `Give PEM files in '${TLS.authority}', '${TLS.certificate}' and '${TLS.key}'.`,
);
const weakerTls = refused('TLS versions and ciphers are those of Node.js', 'Remove the option.');

export const mysql: SourceDefinition = {
  role: 'source',
  kind: 'mysql',
  names: ['mysql-cdc'],
  options: {
    ...sharedSourceOptions,
    hostname: required,
    port: { use: 'honoured', validate: port },
    username: { ...ofServer, required: true },
    password: { ...ofServer, required: true, secret: true },
    'database-name': required,
    'table-name': required,
    'server-id': { use: 'honoured', validate: serverId },
    [TIME_ZONE]: { use: 'honoured', validate: timeZone },
    [HEARTBEAT]: { ...ofServer, validate: heartbeatMillis },
    ...Object.fromEntries(DECIMAL_MODES.map((name) => [name, { ...ofServer, validate: decimalMode }])),
    [SKIP_UNREADABLE_DDL]: { ...ofServer, validate: (options, name) => options.boolean(name, false) },
    ...Object.fromEntries(Object.values(TLS).map((name) => [name, { ...ofServer, validate: tlsMode }])),
    'scan.read-changelog-as-append-only.enabled': { use: 'honoured', validate: requireChangelog },
    ...Object.fromEntries(
      Object.values(STARTUP).map((name) => [name, { use: 'honoured', validate: startupOf }]),
    ),
    'scan.startup.specific-offset.skip-events': { use: 'honoured', validate: requireZero },
    'scan.startup.specific-offset.skip-rows': { use: 'honoured', validate: requireZero },
    'scan.parse.online.schema.changes.enabled': noEffect(
      'a shadow table that is swapped in is always followed',
    ),
    'use.legacy.json.format': noEffect('JSON is always given as SELECT prints it'),
    'debezium.bigint.unsigned.handling.mode': noEffect('BIGINT UNSIGNED is always an exact DECIMAL(20, 0)'),
    'debezium.database.ssl.truststore*': javaStore,
    'debezium.database.ssl.keystore*': javaStore,
    'jdbc.properties.*': noEffect('Tailrace does not use JDBC, and values never depend on the connection'),
    'jdbc.properties.trustCertificateKeyStore*': javaStore,
    'jdbc.properties.clientCertificateKeyStore*': javaStore,
    'jdbc.properties.tls*': weakerTls,
    'jdbc.properties.enabledTLSProtocols': weakerTls,
    'jdbc.properties.enabledSSLCipherSuites': weakerTls,
  },

  server: (options) => `${options.written('hostname')}:${options.written('port') ?? 3306}`,

  table: (options) => ({ namespace: options.text('database-name'), name: options.text('table-name') }),

  metadata: { database_name: 'namespace', table_name: 'table', op_ts: 'time', row_kind: 'row-kind' },

  timeZone,

  async open(plan, context) {
    const settings = readSettings(plan);
    const { MysqlConnector } = await import('./connector.js');
    return new MysqlConnector(settings, context.log);
  },
};
