import { stop, TailraceError } from '#model';

const LOG_LOST = 'capture.log-lost';

/** The changes after the saved position cannot be had any more. `message` says why, as a sentence. */
export function logLost(message: string): TailraceError {
  return stop(
    LOG_LOST,
    message,
    'Run "tailrace backfill FILE TABLE" with any table of this source, then start again. The source then resumes at the present, reads all its tables again and deletes the rows that have gone.',
  );
}

export function isLogLost(error: unknown): error is TailraceError {
  return error instanceof TailraceError && error.code === LOG_LOST;
}
