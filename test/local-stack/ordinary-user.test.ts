import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cacheDirectory } from '../../libs/local-stack/src/fetch/cache.js';
import { versionsIn } from '../../libs/local-stack/src/host/programs.js';
import { sharedServers } from '../support/servers.js';
import { askMysql, askPostgres, processesIn, scratchDirectory } from './scratch.js';

const execute = promisify(execFile);
const repository = fileURLToPath(new URL('../..', import.meta.url));
const scratch = scratchDirectory();
const isRoot = process.getuid!() === 0;
/** `nobody`, since initdb refuses an id that has no name. */
const user = isRoot ? 65534 : process.getuid!();

const MAIN = `
  import { LocalStack } from '#local-stack';
  const [method, ...services] = process.argv.slice(2);
  const stack = new LocalStack({ home: '.tailrace', progress: console.error, registryCommand: [] });
  console.log(JSON.stringify(await stack[method](services)));`;

async function stack(...args: string[]) {
  const { stdout, stderr } = await execute(join(scratch, 'node'), ['main.js', ...args], {
    cwd: scratch,
    env: { PATH: process.env.PATH, HOME: scratch },
    ...(isRoot && { uid: user, gid: user }),
  });
  return { result: JSON.parse(stdout), progress: stderr };
}

async function copy(from: string, to: string) {
  mkdirSync(dirname(join(scratch, to)), { recursive: true });
  await execute('cp', ['-RP', from, join(scratch, to)]);
}

// The user gets copies of the build, of Node and of the downloads, since the originals may be in root's home.
beforeAll(async () => {
  await sharedServers('mysql', 'postgres');
  for (const path of ['package.json', 'dist/libs', 'node_modules/bson'])
    await copy(join(repository, path), path);
  await copy(process.execPath, 'node');
  mkdirSync(join(scratch, '.cache/tailrace'), { recursive: true });
  for (const download of ['mariadb', 'postgresql'].flatMap((name) => versionsIn(cacheDirectory(), name))) {
    await copy(download, '.cache/tailrace');
  }
  writeFileSync(join(scratch, 'main.js'), MAIN);
  if (isRoot) await execute('chown', ['-hR', `${user}:${user}`, scratch]);
});
afterAll(async () => {
  await stack('down');
  rmSync(scratch, { recursive: true });
});

test("an ordinary user's racing commands start each server once, and it outlives them", async () => {
  const runs = await Promise.all([1, 2, 3].map(() => stack('up', 'mysql', 'postgres')));
  const { result } = runs[0]!;
  expect(runs.map((run) => run.result)).toEqual([result, result, result]);
  expect(runs.flatMap((run) => run.progress.match(/^Starting \w+$/gm) ?? []).sort()).toEqual([
    'Starting MariaDB',
    'Starting PostgreSQL',
  ]);
  expect(await askMysql(result.mysql, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
  expect(await askPostgres(result.postgres, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
  expect(new Set(processesIn(scratch).map(({ pid }) => statSync(`/proc/${pid}`).uid))).toEqual(
    new Set([user]),
  );

  expect((await stack('down')).result).toEqual(['mysql', 'postgres']);
  expect(processesIn(scratch)).toEqual([]);
});
