// Syncs many tables of differing schemas into a local Iceberg warehouse, changes each, and syncs them again.
// Usage: npm run bench:sync -- [--tables N] [--rows N] [mysql] [postgres]. It needs Linux, and starts servers of its own.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CONNECTORS } from '#catalog';
import { LocalStack } from '#local-stack';
import { planFlags, readSyncFlags } from '#routing';
import { type Database, openMysql, openPostgres } from './databases.js';
import { differingTables } from './lake-check.js';
import { benchTables, change, fill } from './tables.js';
import { watchedSync } from './watched-sync.js';

const DATABASES = { mysql: openMysql, postgres: openPostgres };
const MOST_MEGABYTES = 1000;

const { values, positionals } = parseArgs({
  options: { tables: { type: 'string', default: '1000' }, rows: { type: 'string', default: '100' } },
  allowPositionals: true,
});
const tables = benchTables(Number(values.tables));
const rows = Number(values.rows);

for (const [kind, open] of Object.entries(DATABASES)) {
  if (positionals.length > 0 && !positionals.includes(kind)) continue;
  const home = mkdtempSync(join(tmpdir(), 'tailrace-bench-'));
  // The command runs its own registry, so that its memory is counted.
  const stack = new LocalStack({ home, progress: console.error, registryCommand: [] });
  try {
    const { brokers } = (await stack.up(['kafka'])).kafka;
    const database = await open(stack);
    await measure(kind, database, home, brokers).finally(() => database.close());
  } finally {
    await stack.down();
    rmSync(home, { recursive: true, force: true });
  }
}

async function measure(kind: string, database: Database, home: string, brokers: string): Promise<void> {
  const environment = {
    ...process.env,
    TAILRACE_HOME: home,
    TAILRACE_BROKERS: brokers,
    TAILRACE_REGISTRY_URL: '',
  };
  const flags = [
    ...Object.entries(database.flags).flatMap(([name, value]) => [`--source_db.${name}`, String(value)]),
    ...['--warehouse_path', join(home, 'warehouse')],
  ];
  const { plan } = planFlags(readSyncFlags(flags), CONNECTORS, environment);
  const sync = async (name: string): Promise<void> => {
    const report = await watchedSync(flags, environment, database);
    const differing = await differingTables(database, tables, plan, join(home, 'check'));
    console.log(
      JSON.stringify({ database: kind, case: name, tables: tables.length, rows, ...report, differing }),
    );
    const heavy = Object.values(report.peakMegabytes).some((megabytes) => megabytes >= MOST_MEGABYTES);
    if (differing.length > 0 || heavy || report.logConnections.lasting > 1) process.exitCode = 1;
  };

  for (const table of tables) await fill(database, table, rows);
  await sync('first start');
  for (const table of tables) await change(database, table);
  await sync('restart, with an update and a delete in each table');
}
