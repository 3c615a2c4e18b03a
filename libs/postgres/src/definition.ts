import { type SourceDefinition, sharedSourceOptions } from '#capture';
import type { OptionSpec, TableOptions } from '#model';
import { DECIMAL_MODE, decimalMode, port, readSettings, SSL, sslMode } from './settings.js';

const required: OptionSpec = { use: 'honoured', required: true };
const ofServer = { use: 'honoured', serverScope: true } as const;

function noEffect(reason: string): OptionSpec {
  return { use: 'no-effect', reason };
}

function requireChangelog(options: TableOptions, name: string): void {
  if (!options.boolean(name, false)) return;
  throw options.error(
    name,
    'asks for updates and deletes as new rows, which is not supported',
    'Remove the option, or read the change topic, which has every event.',
  );
}

const ownSlot = noEffect('all tables of a database share one slot, which is named after the pipeline');
const ownPublication = noEffect('the publication is named after the pipeline, and holds only its tables');
const pgoutput = noEffect('the log is always read with pgoutput, which is part of PostgreSQL');

export const postgres: SourceDefinition = {
  role: 'source',
  kind: 'postgres',
  names: ['postgres-cdc'],
  options: {
    ...sharedSourceOptions,
    hostname: required,
    port: { use: 'honoured', validate: port },
    username: { ...ofServer, required: true },
    password: { ...ofServer, required: true, secret: true },
    'database-name': required,
    'schema-name': required,
    'table-name': required,
    [DECIMAL_MODE]: { ...ofServer, validate: decimalMode },
    [SSL.mode]: { ...ofServer, validate: sslMode },
    [SSL.rootCertificate]: ofServer,
    [SSL.certificate]: ofServer,
    [SSL.key]: ofServer,
    [SSL.password]: { ...ofServer, secret: true },
    'scan.read-changelog-as-append-only.enabled': { use: 'honoured', validate: requireChangelog },
    'slot.name': ownSlot,
    'debezium.slot.name': ownSlot,
    'debezium.slot.drop.on.stop': noEffect('the slot stays until `tailrace reset` drops it'),
    'debezium.publication.name': ownPublication,
    'debezium.publication.autocreate.mode': ownPublication,
    'decoding.plugin.name': pgoutput,
    'debezium.plugin.name': pgoutput,
    'changelog-mode': noEffect('changes are applied by key, with or without the old values'),
    'heartbeat.interval.ms': noEffect("an idle slot always follows the server's keepalives"),
    'scan.lsn-commit.checkpoints-num-delay': noEffect('the slot advances after each commit in Kafka'),
    'scan.include-partitioned-tables.enabled': noEffect('a partitioned table is always read as one table'),
    'connect.pool.size': noEffect('a source reads at most four tables at once'),
  },

  server: (options) =>
    `${options.written('hostname')}:${options.written('port') ?? 5432}/${options.written('database-name')}`,

  table: (options) => ({ namespace: options.text('schema-name'), name: options.text('table-name') }),

  metadata: {
    database_name: { option: 'database-name' },
    schema_name: 'namespace',
    table_name: 'table',
    op_ts: 'time',
    row_kind: 'row-kind',
  },

  async open(plan, context) {
    const settings = readSettings(plan, context.pipeline);
    const { PostgresConnector } = await import('./connector.js');
    return new PostgresConnector(settings, context.log);
  },
};
