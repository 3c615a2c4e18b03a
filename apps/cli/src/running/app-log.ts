import { print, tell } from '../terminal.js';
import type { AppLog } from './supervised-app.js';

interface Entry {
  readonly time: string;
  readonly level: string;
  readonly app: string;
  readonly message: string;
  readonly [field: string]: unknown;
}

/** The apps' logs on standard output: as text for a person at a terminal, else as they come. */
export function terminalLog(): AppLog {
  return process.stdout.isTTY ? textLog() : logTo(print);
}

export function textLog(): AppLog {
  return logTo((text) => print(readable(text)));
}

/** Only warnings and errors, on standard error, and what the print connector writes. */
export function quietLog(interject: (show: () => void) => void): AppLog {
  return logTo((text) => {
    const level = entryOf(text)?.level;
    if (level === undefined) interject(() => print(text));
    else if (level === 'warn' || level === 'error') interject(() => tell(readable(text)));
  });
}

function logTo(line: (text: string) => void): AppLog {
  return {
    line,
    restarting(app, cause) {
      const message = `Restarting ${app}, which ended with ${cause}`;
      line(
        JSON.stringify({
          time: new Date().toISOString(),
          level: 'warn',
          app: 'run',
          pid: process.pid,
          message,
        }),
      );
    },
  };
}

function entryOf(text: string): Entry | undefined {
  try {
    return text.startsWith('{') ? (JSON.parse(text) as Entry) : undefined;
  } catch {
    return undefined;
  }
}

function readable(text: string): string {
  const entry = entryOf(text);
  if (!entry) return text;
  const { time, level, app, message, remedy, ...fields } = entry;
  const details = Object.entries(fields)
    .filter(([name]) => name !== 'pid')
    .map(([name, value]) => ` ${name}=${String(value)}`);
  const advice = typeof remedy === 'string' ? `\n  ${remedy}` : '';
  return `${time.slice(11, 19)} ${level.padEnd(5)} ${app.padEnd(18)} ${message}${details.join('')}${advice}`;
}
