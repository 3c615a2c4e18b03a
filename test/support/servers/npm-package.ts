import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../../../libs/local-stack/src/fetch/cache.js';
import { run } from '../../../libs/local-stack/src/host/programs.js';
import { progress } from './home.js';

/** Unpacks a package in the cache without running its scripts; `finish` does what they would have done. */
export function npmPackage(
  name: string,
  version: string,
  finish: (root: string) => Promise<void>,
): Promise<string> {
  const title = `${name}@${version}`;
  const file = `${name.replace('@', '').replace('/', '-')}-${version}`;
  return cached({ name: file, title, progress }, async (cwd) => {
    await run(`download ${title}`, {
      argv: ['npm', 'pack', '--ignore-scripts', '--loglevel=error', title],
      cwd,
    });
    await run(`unpack ${title}`, {
      argv: ['tar', '-xzf', `${file}.tgz`, '--strip-components=1', '--no-same-owner'],
      cwd,
    });
    await rm(join(cwd, `${file}.tgz`));
    await finish(cwd);
  });
}
