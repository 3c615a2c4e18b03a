import { createHash } from 'node:crypto';
import { connectTimeout, type DecimalMode, decimalMode } from '#capture';
import type { SourcePlan, TableOptions } from '#model';
import { CapturedTables } from './captured-tables.js';

export const SSL = {
  mode: 'debezium.database.sslmode',
  rootCertificate: 'debezium.database.sslrootcert',
  certificate: 'debezium.database.sslcert',
  key: 'debezium.database.sslkey',
  password: 'debezium.database.sslpassword',
} as const;

const SSL_MODES = ['prefer', 'disable', 'allow', 'require', 'verify-ca', 'verify-full'] as const;

export type SslMode = (typeof SSL_MODES)[number];

export interface Settings {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  /** In milliseconds. */
  readonly timeout: number;
  readonly options: TableOptions;
  readonly decimals: DecimalMode;
  /** Names both the slot and the publication. It needs no quoting. */
  readonly slot: string;
  readonly tables: CapturedTables;
  /** Whether the plan is of a whole database, so that one table's trouble does not stop the others. */
  readonly whole: boolean;
}

export function port(options: TableOptions): number {
  return options.integer('port', 5432, 1, 65_535);
}

export function sslMode(options: TableOptions): SslMode {
  return options.choice(SSL.mode, SSL_MODES);
}

export function readSettings({ name, options, tables, whole }: SourcePlan, pipeline: string): Settings {
  const database = options.text('database-name');
  return {
    host: options.text('hostname'),
    port: port(options),
    user: options.text('username'),
    password: options.text('password'),
    database,
    timeout: Math.max(1000, connectTimeout(options)),
    options,
    decimals: decimalMode(options),
    slot: slotName(pipeline, name, database),
    tables: new CapturedTables(tables, whole?.excluded ?? []),
    whole: !!whole,
  };
}

/** Slots are cluster-wide and take 63 of `a-z0-9_`, so a hash keeps apart the names that clean to the same. */
function slotName(pipeline: string, source: string, database: string): string {
  const readable = `${pipeline}_${source}`.toLowerCase().replace(/[^a-z0-9]/g, '_');
  const hash = createHash('sha256').update(JSON.stringify([pipeline, source, database]));
  return `tailrace_${readable.slice(0, 40)}_${hash.digest('hex').slice(0, 12)}`;
}
