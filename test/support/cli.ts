import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { eventually } from './wait.js';

const BIN = fileURLToPath(new URL('../../dist/apps/cli/src/main.js', import.meta.url));

export type Cli = ReturnType<typeof startCli>;

/** The built command, as a process of its own. */
export function startCli(args: string[], environment: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TAILRACE_'));
  const child = spawn(process.execPath, [BIN, ...args], {
    env: { ...Object.fromEntries(inherited), ...environment },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  /** The whole lines of standard output, each of which must be JSON. */
  const logs = () =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));

  return {
    child,
    output,
    ended,
    logs,
    /** The latest start of an app, other than the process `except`. */
    started: (app: string, except?: number) =>
      eventually(() => {
        const entry = logs().findLast((each) => each.app === app && each.message === 'Started');
        if (!entry || entry.pid === except)
          throw new Error(`${app} has not started.\n${output.stdout}${output.stderr}`);
        return entry as { pid: number; url: string };
      }),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}
