import { spawn } from 'node:child_process';
import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { stop, type TailraceError } from '#model';

export interface Command {
  /** The program and its arguments. No shell reads them. */
  readonly argv: readonly string[];
  /** Added to this process's environment; `undefined` removes a variable. */
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
}

/** The name of a package, for each package manager. */
export interface Packages {
  readonly apt: string;
  readonly dnf: string;
  readonly brew: string;
}

/** Looks on PATH, and then in `elsewhere`. */
export function findProgram(name: string, elsewhere: readonly string[] = []): string | undefined {
  const path = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return [...path, ...elsewhere].map((directory) => resolve(directory, name)).find(isProgram);
}

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The paths in `directory` whose names start with `prefix`, highest version first. */
export function versionsIn(directory: string, prefix = ''): string[] {
  try {
    return readdirSync(directory)
      .filter((name) => name.startsWith(prefix))
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((name) => resolve(directory, name));
  } catch {
    return [];
  }
}

export function missingProgram(what: string, packages: Packages): TailraceError {
  return stop(
    'stack.missing-program',
    `The local stack needs ${what}, which is not installed.`,
    `Install it with: ${installCommand(packages)}`,
  );
}

function installCommand({ apt, dnf, brew }: Packages): string {
  if (process.platform === 'darwin') return `brew install ${brew}`;
  const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
  return findProgram('dnf') ? `${sudo}dnf install ${dnf}` : `${sudo}apt-get install ${apt}`;
}

/** Runs a program to its end and gives all that it printed. `purpose` completes "Could not …". */
export function run(purpose: string, { argv, env, cwd }: Command): Promise<string> {
  const [program = '', ...args] = argv;
  return new Promise((succeed, reject) => {
    const child = spawn(program, args, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => (output += text));
    }
    const fail = (detail: string): void =>
      reject(
        stop(
          'stack.step-failed',
          `Could not ${purpose}. ${basename(program)} said:\n${excerpt(detail)}`,
          'Remove the cause and run the command again; nothing half-done was kept.',
        ),
      );
    child.once('error', (error) => fail(error.message));
    child.once('close', (status) => (status === 0 ? succeed(output) : fail(output)));
  });
}

/** The end of a program's output, indented, without the frames of Java's stack traces. */
export function excerpt(output: string): string {
  return stripVTControlCharacters(output)
    .split('\n')
    .filter((line) => line.trim() && !/^\s+(at |\.\.\. \d+ more)/.test(line))
    .slice(-15)
    .map((line) => `  ${line.slice(0, 800)}`)
    .join('\n');
}
