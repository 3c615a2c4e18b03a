import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sleep } from '#model';
import { identify, isAlive } from './processes.js';

/**
 * Runs `work` while no other caller, in any process, holds the lock `directory`.
 *
 * A caller writes a claim and then looks for others. Of two that overlap, the later sees the earlier and
 * withdraws. A claim names its process, so that of a killed holder is void at once, with no time-out to tune.
 */
export async function withLock<T>(directory: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(directory, { recursive: true });
  const claim = [process.pid, identify(process.pid)?.birth, randomUUID()].join('+');
  for (;;) {
    writeFileSync(join(directory, claim), '');
    try {
      if (!hasRival(directory, claim)) return await work();
    } finally {
      rmSync(join(directory, claim), { force: true });
    }
    await sleep(20 + Math.random() * 180);
  }
}

function hasRival(directory: string, own: string): boolean {
  return readdirSync(directory).some((claim) => {
    if (claim === own) return false;
    const [pid, birth = ''] = claim.split('+');
    if (isAlive({ pid: Number(pid), birth })) return true;
    rmSync(join(directory, claim), { force: true });
    return false;
  });
}
