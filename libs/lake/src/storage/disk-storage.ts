import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import {
  access,
  copyFile,
  link,
  mkdir,
  open,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { diskError, systemCode } from './disk-errors.js';
import { inParallel } from './in-parallel.js';
import { addressOf, missingFile } from './location.js';
import { type Storage, type StoredFile, within } from './storage.js';

/** Starts the name of a file that is still being written. A crash may leave one behind. */
export const DRAFT_PREFIX = '.tailrace-draft-';

export const diskStorage: Storage = {
  read: (location) => at(location, (path) => unlessMissing(readFile(path))),

  stamp: (location) =>
    at(location, async (path) => {
      const found = await unlessMissing(stat(path));
      return found && `${found.ino}-${found.size}-${found.mtimeMs}`;
    }),

  write: (location, bytes) =>
    at(location, async (path) => {
      await unlessMissing(rm(checksumOf(path)));
      await publish(path, (draft) => writeFile(draft, bytes), rename);
    }),

  create: (location, bytes) =>
    at(location, async (path) => {
      try {
        await publish(path, (draft) => writeFile(draft, bytes), link);
        return true;
      } catch (error) {
        if (systemCode(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'link')
          return false;
        throw error;
      }
    }),

  upload: (source, location) =>
    at(location, async (path) => {
      await publish(path, (draft) => link(source, draft).catch(() => copyFile(source, draft)), rename);
      await rm(source);
    }),

  download: (location) =>
    at(location, async (path) => {
      if (await unlessMissing(stat(path))) return path;
      throw missingFile(location);
    }),

  async *list(folder, prefix = ''): AsyncIterable<StoredFile> {
    const names = (await at(folder, (path) => unlessMissing(readdir(path)))) ?? [];
    for (const name of names.filter((each) => each.startsWith(prefix))) {
      const location = within(folder, name);
      const found = await at(location, (path) => unlessMissing(stat(path)));
      if (found?.isFile()) yield { location, size: found.size, modified: found.mtimeMs };
    }
  },

  async remove(locations) {
    await inParallel(locations, (location) =>
      at(location, async (path) => {
        await rm(path, { force: true });
        await rm(checksumOf(path), { force: true });
      }),
    );
  },

  check: (folder) =>
    at(folder, async (path) => {
      while (!(await unlessMissing(stat(path)))) path = dirname(path);
      await access(`${path}/.`, constants.W_OK | constants.X_OK);
    }),

  close: () => undefined,
};

async function at<T>(location: string, work: (path: string) => Promise<T>): Promise<T> {
  const address = addressOf(location);
  if (address.store !== 'disk') throw new TypeError(`${location} is not on disk.`);
  try {
    return await work(address.path);
  } catch (error) {
    throw diskError(error, address.path);
  }
}

function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (systemCode(error) === 'ENOENT') return undefined;
    throw error;
  });
}

/** Hadoop keeps one beside each file that it writes, and refuses a file that no longer matches it. */
function checksumOf(path: string): string {
  return join(dirname(path), `.${basename(path)}.crc`);
}

/** The bytes reach the disk before the name does. `rename` replaces a file, and `link` refuses to. */
async function publish(
  path: string,
  fill: (draft: string) => Promise<void>,
  name: (draft: string, path: string) => Promise<void>,
): Promise<void> {
  const folder = dirname(path);
  await makeFolder(folder);
  const draft = join(folder, DRAFT_PREFIX + randomUUID());
  try {
    await fill(draft);
    await sync(draft);
    await name(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
  await sync(folder);
}

async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  for (let made = folder; first !== undefined && made.length >= first.length; made = dirname(made)) {
    await sync(dirname(made));
  }
}

async function sync(path: string): Promise<void> {
  const file = await open(path, 'r');
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}
