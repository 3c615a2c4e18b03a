import { print } from '../terminal.js';
import type { AppLog } from './supervised-app.js';

interface Entry {
  readonly time: string;
  readonly level: string;
  readonly app: string;
  readonly message: string;
  readonly [field: string]: unknown;
}

/** The apps' logs on standard output: as they come, or as text for a person. */
export function appLog(form: 'json' | 'text'): AppLog {
  const line = (text: string): void => print(form === 'json' ? text : readable(text));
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

function readable(text: string): string {
  let entry: Entry;
  try {
    entry = JSON.parse(text) as Entry;
  } catch {
    return text;
  }
  const { time, level, app, message, remedy, ...fields } = entry;
  const details = Object.entries(fields)
    .filter(([name]) => name !== 'pid')
    .map(([name, value]) => ` ${name}=${String(value)}`);
  const advice = typeof remedy === 'string' ? `\n  ${remedy}` : '';
  return `${time.slice(11, 19)} ${level.padEnd(5)} ${app.padEnd(18)} ${message}${details.join('')}${advice}`;
}
