import { outage, stop } from '#model';

const LASTING = new Set([
  'EACCES',
  'EPERM',
  'EROFS',
  'ENOTDIR',
  'EISDIR',
  'EEXIST',
  'ENAMETOOLONG',
  'ELOOP',
  'ENOTSUP',
]);

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && 'syscall' in error ? (error as NodeJS.ErrnoException).code : undefined;
}

/** What the operating system refused, as an error for the user. Other errors pass. */
export function diskError(error: unknown, path: string): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  const message = `Could not use ${path}: ${(error as Error).message}.`;
  if (LASTING.has(code)) {
    const remedy = 'Use a folder that this user may write to, on a file system that has hard links.';
    return stop('storage.refused', message, remedy, error);
  }
  if (code === 'ENOSPC' || code === 'EDQUOT')
    return outage('storage.full', message, 'Make room on that disk.', error);
  return outage('storage.unavailable', message, 'Check the disk, and the limit on open files.', error);
}
