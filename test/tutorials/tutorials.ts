// The tutorials' text is not ours, so it is read from the folder in TAILRACE_TUTORIALS. Without that variable, the tests
// in this folder are left out.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** The file whose name starts so. */
export function tutorial(start: string) {
  const folder = process.env.TAILRACE_TUTORIALS!;
  return readFileSync(
    join(
      folder,
      readdirSync(folder).find((name) => name.startsWith(start))!,
    ),
    'utf8',
  );
}

/** With other values for these options. */
export function withOptions(sql: string, values: Record<string, unknown>) {
  return Object.entries(values).reduce(
    (text, [name, value]) => text.replace(new RegExp(`('${name}' ?= ?')[^']*`), `$1${value}`),
    sql,
  );
}

/** A private server, for the length of the test. */
export async function started<T extends { stop(): Promise<unknown> }>(starting: Promise<T>) {
  const server = await starting;
  onTestFinished(async () => void (await server.stop()), 60_000);
  return server;
}
