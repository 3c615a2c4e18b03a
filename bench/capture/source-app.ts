import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Environment } from '#model';
import { CLI, peakMegabytes } from '../processes.js';

/** `tailrace app`, with Node's default flags, and the most memory that any of its runs held. */
export class SourceApp {
  peakMegabytes = 0;
  #child: ChildProcess | undefined;

  constructor(
    private readonly args: readonly string[],
    private readonly environment: Environment,
  ) {}

  start(): void {
    this.#child = spawn(process.execPath, [CLI, 'app', ...this.args], {
      env: this.environment,
      stdio: ['ignore', process.stderr, 'inherit'],
    });
  }

  requireAlive(): void {
    if (this.#child?.exitCode !== null || this.#child.signalCode)
      throw new Error('The source has ended by itself.');
  }

  async kill(): Promise<void> {
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode) return;
    this.peakMegabytes = Math.max(this.peakMegabytes, peakMegabytes(child.pid!));
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
}
