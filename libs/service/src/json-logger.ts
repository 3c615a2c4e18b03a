import type { LogFields, Logger, LogLevel } from '#model';

const RANK: Record<LogLevel, number> = { debug: 0, info: 1, warn: 2, error: 3 };

/** One JSON object a line, on standard output. */
export class JsonLogger implements Logger {
  level: LogLevel = 'info';

  constructor(private readonly app: string) {}

  debug(message: string, fields?: LogFields): void {
    this.#write('debug', message, fields);
  }

  info(message: string, fields?: LogFields): void {
    this.#write('info', message, fields);
  }

  warn(message: string, fields?: LogFields): void {
    this.#write('warn', message, fields);
  }

  error(message: string, fields?: LogFields): void {
    this.#write('error', message, fields);
  }

  #write(level: LogLevel, message: string, fields?: LogFields): void {
    if (RANK[level] < RANK[this.level]) return;
    const line = {
      time: new Date().toISOString(),
      level,
      app: this.app,
      pid: process.pid,
      message,
      ...fields,
    };
    process.stdout.write(`${JSON.stringify(line)}\n`);
  }
}
