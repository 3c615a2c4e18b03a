import { existsSync, readFileSync } from 'node:fs';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { findProgram, run, versionsIn } from '../host/programs.js';
import { cached, type Download } from './cache.js';

export interface Unpacked {
  /** Stands for `/usr`. */
  readonly usr: string;
  /** Lets the programs find their libraries. */
  readonly env: NodeJS.ProcessEnv;
}

export function hasApt(): boolean {
  return process.platform === 'linux' && ['apt-get', 'apt-cache', 'dpkg'].every((name) => findProgram(name));
}

/**
 * Unpacks packages in the cache, with the libraries that they need and this system lacks. It takes no
 * privilege and leaves the system's package lists alone. Each pattern matches whole package names.
 */
export async function debianPackages(download: Download, patterns: readonly string[]): Promise<Unpacked> {
  const root = await cached({ ...download, name: `${download.name}-${release()}` }, async (draft) => {
    const cwd = join(draft, 'apt');
    const step = (...argv: string[]): Promise<string> =>
      run(`download ${download.title}`, { argv, cwd, env: { LC_ALL: 'C' } });
    const apt = (program: string, ...args: string[]): Promise<string> =>
      step(
        program,
        '-c',
        'apt.conf',
        '-o',
        `Dir::State::Lists=${cwd}/lists`,
        '-o',
        `Dir::Cache=${cwd}`,
        ...args,
      );

    for (const folder of ['lists', 'archives'])
      await mkdir(join(cwd, folder, 'partial'), { recursive: true });
    await writeFile(join(cwd, 'apt.conf'), SETTINGS);
    await apt('apt-get', 'update');
    const wanted = new RegExp(`^(${patterns.join('|')})$`);
    const names = (await apt('apt-cache', 'pkgnames')).split('\n').filter((name) => wanted.test(name));
    const plan = await apt('apt-get', 'install', '--simulate', '--no-install-recommends', ...names);
    const libraries = plan.match(/(?<=^Inst )lib\S+(?<!-perl)(?= )/gm) ?? [];
    await apt('apt-get', 'download', ...new Set([...names, ...libraries]));
    for (const file of await readdir(cwd)) if (file.endsWith('.deb')) await step('dpkg', '-x', file, draft);
    await rm(cwd, { recursive: true });
  });
  const usr = join(root, 'usr');
  const libraries = [join(usr, 'lib'), join(root, 'lib')]
    .flatMap((path) => versionsIn(path))
    .filter((path) => /-linux-gnu\w*$/.test(path));
  return { usr, env: { LD_LIBRARY_PATH: libraries.join(delimiter) } };
}

/** The system's hooks would act on the system's own folders. */
const SETTINGS = `#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Log::Planner "";
Acquire::Languages "none";
Acquire::Retries "3";
`;

/** Programs of one release do not run on another, and a cache can outlive an upgrade. */
function release(): string {
  const description = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return `${/^VERSION_CODENAME=(\w+)/m.exec(description)?.[1] ?? 'debian'}-${process.arch}`;
}
