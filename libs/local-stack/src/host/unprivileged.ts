import { dirname } from 'node:path';
import { stop } from '#model';
import { run } from './programs.js';

const NOBODY = 65534;
const AS_NOBODY = ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'];

function keeping(capability: string): string[] {
  // Without this secure bit, access(2) ignores the capability, and Java and PostgreSQL believe access(2).
  const secureBit = '--securebits=+no_setuid_fixup';
  return [...AS_NOBODY, secureBit, `--inh-caps=+${capability}`, `--ambient-caps=+${capability}`];
}

/** Least privilege first. Containers and sandboxes each forbid some of these. */
const WAYS = [
  { owner: NOBODY, prefix: AS_NOBODY },
  { owner: NOBODY, prefix: keeping('dac_read_search') },
  { owner: NOBODY, prefix: keeping('dac_override') },
  { owner: 0, prefix: ['unshare', '--user', `--map-user=${NOBODY}`, `--map-group=${NOBODY}`] },
];

export interface Account {
  /** Goes before a command, to run it as this account. */
  readonly prefix: readonly string[];
  /** Makes the account the owner of `path` and all in it. */
  own(path: string): Promise<void>;
}

/**
 * An account for a server that refuses root, which can reach `directory` and `program` even below a directory
 * that only root may enter. For any other user, that user.
 */
export async function unprivilegedAccount(
  title: string,
  directory: string,
  program: string,
): Promise<Account> {
  if (process.getuid?.() !== 0) return { prefix: [], own: () => Promise.resolve() };
  // The program `test` asks access(2), where a shell's built-in may judge by the mode bits.
  const check = ['test', '-x', dirname(directory), '-a', '-x', program];
  for (const { owner, prefix } of WAYS) {
    const own = async (path: string): Promise<void> => {
      await run(`hand ${path} to ${title}`, { argv: ['chown', '-hR', `${owner}:${owner}`, path] });
    };
    try {
      await run('leave root', { argv: [...prefix, ...check], cwd: '/' });
      await own(directory);
      return { prefix, own };
    } catch {
      continue;
    }
  }
  throw stop(
    'stack.needs-ordinary-user',
    `${title} refuses to run as root, and neither setpriv nor unshare could start it as another user.`,
    'Run Tailrace as an ordinary user.',
  );
}
