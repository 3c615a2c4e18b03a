import { stop } from '#model';

/** Turns a refusal by the operating system, such as a full disk, into an error for the user. Others pass. */
export function explained(error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  return stop(
    'stack.system-refused',
    `The local stack cannot go on: ${error.message}.`,
    'TAILRACE_HOME and the cache (in XDG_CACHE_HOME or ~/.cache) must be folders that belong to this user, ' +
      'on a disk with room.',
    error,
  );
}
