import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const APPS = new URL('../../', import.meta.url);

export function appNames(): string[] {
  return readdirSync(APPS).filter((name) => name !== 'cli');
}

/** The script that runs an app, given the pipeline file as its argument. */
export function appEntry(name: string): string {
  return fileURLToPath(new URL(`${name}/src/main.js`, APPS));
}
