import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../apps/cli/src/main.js', import.meta.url));

/** The most memory that a process has held so far; 0 once it has ended. */
export function peakMegabytes(pid: number): number {
  const kilobytes = /VmHWM:\s*(\d+) kB/.exec(processFile(pid, 'status'))?.[1] ?? 0;
  return Math.round((Number(kilobytes) * 1024) / 1e6);
}

/** Empty once the process has ended. */
export function processFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}
