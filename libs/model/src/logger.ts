export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

/** Neither messages nor fields may hold a secret or a row's values, other than its key. */
export interface Logger {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
}

const ignore = (): void => undefined;

export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore };
