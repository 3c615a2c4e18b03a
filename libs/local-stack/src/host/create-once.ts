import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { withLock } from './lock.js';

/**
 * Makes the directory `path` unless it is there. `fill` works in a draft that is renamed when whole, so after
 * a failure, a kill or a race, `path` is complete or absent.
 */
export async function createOnce(path: string, fill: (draft: string) => Promise<void>): Promise<string> {
  if (existsSync(path)) return path;
  return withLock(`${path}.lock`, async () => {
    if (existsSync(path)) return path;
    const drafts = `${path}.drafts`;
    // The child of a killed attempt may still be writing to its draft: that one is cleared next time.
    const clear = (): Promise<void> => rm(drafts, { recursive: true, force: true }).catch(() => undefined);
    await clear();
    await mkdir(drafts, { recursive: true });
    try {
      const draft = await mkdtemp(join(drafts, 'draft-'));
      await chmod(draft, 0o755);
      await fill(draft);
      await rename(draft, path);
      return path;
    } finally {
      await clear();
    }
  });
}
