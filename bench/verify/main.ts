// Verifies a lake table that is several times the memory that `verify` takes, with three rows wrong.
// Usage: npm run bench:verify -- [--rows N] [--memory SIZE]. It needs Linux, and starts servers of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import mysql from 'mysql2/promise';
import { LocalStack } from '#local-stack';
import { sleep } from '#model';
import { CLI, peakMegabytes } from '../processes.js';

/** Eight hashes in hexadecimal, which compress little. */
const ROW_BYTES = 8 * 128;
const BODY = `CONCAT(${[...'abcdefgh'].map((salt) => `SHA2(CONCAT(seq, '${salt}'), 512)`).join(', ')})`;

const { values } = parseArgs({
  options: { rows: { type: 'string', default: '2000000' }, memory: { type: 'string', default: '256mb' } },
});
const rows = Number(values.rows);
const home = mkdtempSync(join(tmpdir(), 'tailrace-bench-'));
const file = join(home, 'pages.yaml');
const stack = new LocalStack({ home, progress: console.error, registryCommand: [] });

try {
  const { kafka, mysql: login } = await stack.up(['kafka', 'mysql']);
  const database = await mysql.createConnection({ ...login, multipleStatements: true });
  await database.query(`SET sql_log_bin = 0; CREATE DATABASE bench; USE bench;
    CREATE TABLE pages (id INT PRIMARY KEY, body TEXT); INSERT INTO pages SELECT seq, ${BODY} FROM seq_1_to_${rows}`);
  const { host: hostname, port, user: username, password } = login;
  const source = { type: 'mysql', hostname, port, username, password, tables: 'bench.pages' };
  const sink = {
    type: 'iceberg',
    'catalog.properties.type': 'hadoop',
    'catalog.properties.warehouse': join(home, 'lake'),
  };
  writeFileSync(file, JSON.stringify({ source, sink, pipeline: { name: 'pages' } }));
  await tailrace(kafka.brokers, 'run', file, '--until-caught-up');

  await database.query(
    "UPDATE pages SET body = '' WHERE id = 1; DELETE FROM pages WHERE id = 2; INSERT INTO pages VALUES (0, '')",
  );
  await database.end();
  const { output, ...cost } = await tailrace(
    kafka.brokers,
    'verify',
    file,
    '--json',
    '--memory',
    values.memory,
  );
  const [{ missing, extra, differing }] = (JSON.parse(output) as { tables: [Record<string, number>] }).tables;
  const tableMegabytes = Math.round((rows * ROW_BYTES) / 1e6);
  console.log(
    JSON.stringify({ rows, tableMegabytes, memory: values.memory, ...cost, missing, extra, differing }),
  );
  if ([missing, extra, differing].some((count) => count !== 1) || cost.megabytes >= tableMegabytes)
    process.exitCode = 1;
} finally {
  await stack.down();
  rmSync(home, { recursive: true, force: true });
}

async function tailrace(
  brokers: string,
  ...args: string[]
): Promise<{ output: string; seconds: number; megabytes: number }> {
  const started = performance.now();
  const env = { ...process.env, TAILRACE_HOME: home, TAILRACE_BROKERS: brokers, TAILRACE_REGISTRY_URL: '' };
  const child = spawn(process.execPath, [CLI, ...args], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const [output, exit] = [text(child.stdout), once(child, 'exit')];
  let megabytes = 0;
  for (; child.exitCode === null && !child.signalCode; await sleep(200))
    megabytes = Math.max(megabytes, peakMegabytes(child.pid!));
  await exit;
  return { output: await output, seconds: Math.round((performance.now() - started) / 1000), megabytes };
}
