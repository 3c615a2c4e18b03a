import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { sleep } from '#model';

/** Names one process for ever: a pid is handed out again, but never with the same birth. */
export interface ProcessId {
  readonly pid: number;
  readonly birth: string;
}

interface ProcessEntry extends ProcessId {
  readonly parent: number;
  readonly group: number;
  readonly commandLine: () => string;
}

/** Undefined if the process has ended, even if its parent has not yet collected it. */
export function identify(pid: number): ProcessId | undefined {
  const [entry] = processTable(pid);
  return entry && { pid, birth: entry.birth };
}

export function isAlive(id: ProcessId): boolean {
  return identify(id.pid)?.birth === id.birth;
}

/**
 * Asks `leader` to end, kills it after `graceMillis`, and then kills what it left behind: its descendants,
 * and orphans of its process group that name `directory`. Tells whether there was anything to end.
 */
export async function endFamily(
  leader: ProcessId,
  directory: string,
  signal: NodeJS.Signals,
  graceMillis: number,
): Promise<boolean> {
  const table = processTable();
  const family = new Set(
    table.filter((entry) =>
      entry.pid === leader.pid
        ? entry.birth === leader.birth
        : entry.group === leader.pid && entry.commandLine().includes(directory),
    ),
  );
  for (const member of family) {
    for (const entry of table) if (entry.parent === member.pid) family.add(entry);
  }

  send(leader, signal);
  const deadline = Date.now() + graceMillis;
  while (isAlive(leader) && Date.now() < deadline) await sleep(50);
  for (const member of family) send(member, 'SIGKILL');
  while ([...family].some(isAlive)) await sleep(20);
  return family.size > 0;
}

function send(id: ProcessId, signal: NodeJS.Signals): void {
  try {
    if (isAlive(id)) process.kill(id.pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

function processTable(only?: number): ProcessEntry[] {
  return process.platform === 'linux' ? tableFromProc(only) : tableFromPs(only);
}

function tableFromProc(only?: number): ProcessEntry[] {
  const boot = readProc('sys/kernel/random/boot_id').trim();
  const pids = only ? [only] : readdirSync('/proc').map(Number).filter(Boolean);
  return pids.flatMap((pid) => {
    const stat = readProc(`${pid}/stat`);
    // These are the fields of proc_pid_stat(5) from the third on. The second, a name, may hold any character.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    // A zombie whose other threads are still ending holds its ports and file locks.
    const ended = !stat || (fields[0] === 'Z' && Number(fields[17]) <= 1);
    if (ended) return [];
    return {
      pid,
      parent: Number(fields[1]),
      group: Number(fields[2]),
      birth: `${boot}_${fields[19]}`,
      commandLine: () => readProc(`${pid}/cmdline`),
    };
  });
}

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

function tableFromPs(only?: number): ProcessEntry[] {
  const listing = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,pgid=,stat=,lstart=,args='], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C', TZ: 'UTC' },
    maxBuffer: Infinity,
  });
  return listing.split('\n').flatMap((line) => {
    const [pid, parent, group, state, ...rest] = line.trim().split(/ +/);
    if (!state || state.startsWith('Z') || (only && Number(pid) !== only)) return [];
    return {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      birth: rest.slice(0, 5).join('_'),
      commandLine: () => rest.slice(5).join(' '),
    };
  });
}
