import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type Environment, sleep } from '#model';
import { CLI, peakMegabytes as peakOf, processFile } from '../processes.js';
import type { Database } from './databases.js';

const SAMPLE_MILLIS = 200;
/** A start also looks into the log for a moment, to check it and to find its end. */
const BRIEF_MILLIS = 2000;

export interface SyncReport {
  readonly seconds: number;
  /** By app. */
  readonly peakMegabytes: Readonly<Record<string, number>>;
  /** Those that the server showed, and those of them that lasted. */
  readonly logConnections: { readonly seen: number; readonly lasting: number };
}

/** Runs `tailrace sync --until-caught-up`, and watches its processes and the server meanwhile. */
export async function watchedSync(
  flags: readonly string[],
  env: Environment,
  database: Database,
): Promise<SyncReport> {
  const started = performance.now();
  const child = spawn(process.execPath, [CLI, 'sync', ...flags, '--until-caught-up'], {
    env,
    stdio: ['ignore', process.stderr, 'inherit'],
  });
  const ended = new AbortController();
  const exit = once(child, 'exit').finally(() => ended.abort());
  const peakMegabytes: Record<string, number> = {};
  const firstSeen = new Map<unknown, number>();
  const lasting = new Set<unknown>();
  const earlier = (await database.logConnections()).flat();
  while (!ended.signal.aborted) {
    for (const [app, megabytes] of peaks(child.pid!))
      peakMegabytes[app] = Math.max(peakMegabytes[app] ?? 0, megabytes);
    for (const [id] of await database.logConnections()) {
      if (earlier.includes(id)) continue;
      if (!firstSeen.has(id)) firstSeen.set(id, performance.now());
      if (performance.now() - firstSeen.get(id)! > BRIEF_MILLIS) lasting.add(id);
    }
    await sleep(SAMPLE_MILLIS, ended.signal);
  }
  const [status] = (await exit) as [number | null];
  if (status !== 0) throw new Error(`tailrace sync ended with the status ${status}.`);
  const seconds = Math.round((performance.now() - started) / 100) / 10;
  return { seconds, peakMegabytes, logConnections: { seen: firstSeen.size, lasting: lasting.size } };
}

/** The most memory that the command and each of its apps have held so far. */
function peaks(command: number): [app: string, megabytes: number][] {
  const apps = processFile(command, `task/${command}/children`).split(' ').filter(Boolean).map(Number);
  return [command, ...apps].flatMap((pid): [string, number][] => {
    const app = /apps\/([\w-]+)\/src\/main/.exec(processFile(pid, 'cmdline'))?.[1];
    return app ? [[app, peakOf(pid)]] : [];
  });
}
