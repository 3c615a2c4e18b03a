import { connectTimeout, type DecimalMode, decimalMode } from '#capture';
import type { SourcePlan, SourceTable, TableName, TableOptions } from '#model';
import { sharedStartup, type Startup } from './startup.js';
import { readTls, type Tls } from './tls.js';

export const HEARTBEAT = 'heartbeat.interval';
export const SKIP_UNREADABLE_DDL = 'debezium.schema.history.internal.skip.unparseable.ddl';

export interface Settings {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly tls: Tls;
  readonly connectMillis: number;
  readonly heartbeatMillis: number;
  readonly serverId: number | undefined;
  readonly decimalMode: DecimalMode;
  readonly startup: Startup;
  readonly skipUnreadableDdl: boolean;
  readonly tables: readonly SourceTable[];
  readonly excluded: readonly TableName[];
  /** Whether the plan is of whole databases, so that one table's trouble does not stop the others. */
  readonly whole: boolean;
}

export function readSettings({ options, tables, whole }: SourcePlan): Settings {
  return {
    host: options.text('hostname'),
    port: port(options),
    user: options.text('username'),
    password: options.text('password'),
    tls: readTls(options),
    connectMillis: connectTimeout(options),
    heartbeatMillis: heartbeatMillis(options),
    serverId: tables.map((table) => serverId(table.options)).find((id) => id !== undefined),
    decimalMode: decimalMode(options),
    startup: sharedStartup(tables),
    skipUnreadableDdl: options.boolean(SKIP_UNREADABLE_DDL, false) || !!whole,
    tables,
    excluded: whole?.excluded ?? [],
    whole: !!whole,
  };
}

export function port(options: TableOptions): number {
  return options.integer('port', 3306, 1, 65_535);
}

/** Flink turns heartbeats off with 0, but only they tell an idle server from a lost one. */
export function heartbeatMillis(options: TableOptions): number {
  return Math.min(options.duration(HEARTBEAT, '30s') || 30_000, 3_600_000);
}

/** One reader needs one id, so of a range it takes the first. */
export function serverId(options: TableOptions): number | undefined {
  const text = options.optional('server-id');
  if (text === undefined) return undefined;
  const id = Number(/^\s*(\d+)\s*(-\s*\d+\s*)?$/.exec(text)?.[1]);
  if (id >= 1 && id < 2 ** 32) return id;
  throw options.error(
    'server-id',
    'is not a server id or a range of them',
    "Write one such as '5400' or '5400-5404'.",
  );
}
