import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const TEST_HOME = process.env.TAILRACE_TEST_HOME ?? join(tmpdir(), 'tailrace-test-servers');

/** Shows downloads and slow starts, which would otherwise look like a hung test. */
export function progress(message: string): void {
  if (/^Downloading|so far/.test(message)) process.stderr.write(`${message}\n`);
}
