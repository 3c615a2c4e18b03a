/** A place in a pipeline file. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The whole source line, with secrets masked. */
  readonly text: string;
  /** How many characters, from `column`, are at fault. */
  readonly length: number;
}

/**
 * - `outage`: passes by itself, so it is retried for ever.
 * - `stop`: going on could lose or falsify data, so the app exits with status 1.
 * - `usage`: the command line or the pipeline file is wrong; exit status 2.
 */
export type Severity = 'outage' | 'stop' | 'usage';

export interface ErrorDetails {
  /** Stable, such as `mysql.access-denied`. Programs may rely on it; they may not rely on the message. */
  readonly code: string;
  readonly severity: Severity;
  /** What happened, as a sentence with no secret in it. */
  readonly message: string;
  /** What the user can do about it. */
  readonly remedy: string;
  readonly place?: Place | undefined;
  readonly cause?: unknown;
}

/** Every failure that a user can meet. Any other error is a bug in Tailrace. */
export class TailraceError extends Error {
  override readonly name = 'TailraceError';
  readonly code: string;
  readonly severity: Severity;
  readonly remedy: string;
  readonly place: Place | undefined;

  constructor(details: ErrorDetails) {
    super(details.message, { cause: details.cause });
    this.code = details.code;
    this.severity = details.severity;
    this.remedy = details.remedy;
    this.place = details.place;
  }
}

export function outage(code: string, message: string, remedy: string, cause?: unknown): TailraceError {
  return new TailraceError({ code, severity: 'outage', message, remedy, cause });
}

export function stop(code: string, message: string, remedy: string, cause?: unknown): TailraceError {
  return new TailraceError({ code, severity: 'stop', message, remedy, cause });
}

export function usage(code: string, message: string, remedy: string, place?: Place): TailraceError {
  return new TailraceError({ code, severity: 'usage', message, remedy, place });
}

export function isOutage(error: unknown): error is TailraceError {
  return error instanceof TailraceError && error.severity === 'outage';
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Refuses stored data that a later release wrote. */
export function requireFormat(what: string, found: unknown, known: number): void {
  if (found === known) return;
  throw stop(
    'format.unknown-version',
    `${what} has format version ${String(found)}, and this release reads version ${known}.`,
    'Run the release of Tailrace that wrote it, or a later one.',
  );
}

export function exitStatus(error: unknown): 1 | 2 {
  return error instanceof TailraceError && error.severity === 'usage' ? 2 : 1;
}

/** Several errors that were found together are thrown as one AggregateError. */
export function errorsIn(thrown: unknown): unknown[] {
  return thrown instanceof AggregateError && thrown.errors.every((each) => each instanceof TailraceError)
    ? thrown.errors
    : [thrown];
}

/** For a check that lists what it finds: a failure that a user can meet is a finding, and a bug is thrown on. */
export function asProblems(error: unknown): TailraceError[] {
  if (error instanceof TailraceError) return [error];
  throw error;
}
