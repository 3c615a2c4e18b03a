import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { requireFormat, stop } from '#model';
import type { ProcessId } from './host/processes.js';

const FORMAT = 1;

/** What is remembered of a server between commands. */
export interface ServerRecord {
  readonly ports: Readonly<Record<string, number>>;
  readonly password: string;
  readonly launch?: Launch;
}

export interface Launch extends ProcessId {
  readonly stopSignal: NodeJS.Signals;
  readonly settings: string | undefined;
  readonly answered: boolean;
}

export function readRecord(directory: string): ServerRecord | undefined {
  const file = join(directory, 'server.json');
  if (!existsSync(file)) return undefined;
  const { format, ...record } = parse(file);
  requireFormat(file, format, FORMAT);
  return record;
}

export function writeRecord(directory: string, record: ServerRecord): void {
  const file = join(directory, 'server.json');
  writeFileSync(`${file}.new`, JSON.stringify({ format: FORMAT, ...record }), { mode: 0o600, flush: true });
  renameSync(`${file}.new`, file);
}

function parse(file: string): ServerRecord & { format: unknown } {
  const text = readFileSync(file, 'utf8');
  try {
    return { ...(JSON.parse(text) as ServerRecord & { format: unknown }) };
  } catch {
    // The parser's message would quote the file, password and all.
    throw stop(
      'stack.damaged-record',
      `${file} is damaged.`,
      'End that server if it runs, and delete its folder to start it afresh, without its data.',
    );
  }
}
