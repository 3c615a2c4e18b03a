import { messageOf, stop, TailraceError } from '#model';

export function unreadable(what: string, problem: string, cause?: unknown): TailraceError {
  const remedy = 'If it is damaged, restore it from a backup, or write to a new table.';
  return stop('iceberg.unreadable', `Could not read ${what}: ${problem}`, remedy, cause);
}

/** Runs a decoder of a table's file. Any writer may have made the file, so a failure is not a bug of ours. */
export function decoding<T>(what: string, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw error instanceof TailraceError ? error : unreadable(what, messageOf(error), error);
  }
}
