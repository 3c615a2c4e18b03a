import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { createOnce } from '../host/create-once.js';
import { reporting, type Progress } from '../progress.js';

export function cacheDirectory(): string {
  const configured = process.env.XDG_CACHE_HOME;
  return join(configured && isAbsolute(configured) ? configured : join(homedir(), '.cache'), 'tailrace');
}

export interface Download {
  /** Its folder in the cache. Other contents need another name. */
  readonly name: string;
  readonly title: string;
  readonly progress: Progress;
}

/** The download's folder in the user's cache, which `fill` makes the first time. */
export function cached(download: Download, fill: (draft: string) => Promise<void>): Promise<string> {
  return createOnce(join(cacheDirectory(), download.name), (draft) =>
    reporting(download.progress, `Downloading ${download.title}`, () => fill(draft)),
  );
}
