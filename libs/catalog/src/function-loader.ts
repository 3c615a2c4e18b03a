import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { provideFunction, type UserFunction } from '#dataflow';
import { messageOf, nearest } from '#model';
import type { FunctionLoader } from '#sql';

interface Module {
  readonly hash: string;
  readonly exports: unknown;
}

/** Node runs a module once, so its hash must be that of the text as it was then. */
const modules = new Map<string, Module>();

/** Loads the modules that a pipeline file names, by paths from its folder. */
export function functionLoader(file: string): FunctionLoader {
  return (declared) => {
    const [, written = '', named] = /^(.*?)(?:#([^#/]+))?$/.exec(declared.module) ?? [];
    const path = resolve(dirname(file), written);
    let module: Module;
    try {
      module = modules.get(path) ?? load(path);
    } catch (error) {
      return whyUnloadable(path, error);
    }
    modules.set(path, module);
    const functions = functionsOf(module.exports);
    const ownName = [...functions.keys()].find((name) => name.toLowerCase() === declared.name.toLowerCase());
    const code = named
      ? functions.get(named)
      : (functions.get(declared.name) ?? functions.get(ownName ?? 'default'));
    if (code) {
      provideFunction({ ...declared, hash: module.hash }, code);
      return { hash: module.hash };
    }
    const meant = nearest(named ?? declared.name, functions.keys()) ?? [...functions.keys()][0];
    return {
      message: `${written} exports no function called ${named ?? `${declared.name}, and no default one`}.`,
      remedy: meant ? `Export it, or name another, as in '${written}#${meant}'.` : 'Export it.',
    };
  };
}

function load(path: string): Module {
  const text = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
  return { hash: createHash('sha256').update(text).digest('hex'), exports: createRequire(path)(path) };
}

/** `module.exports = function …` counts as a default export. */
function functionsOf(exports: unknown): Map<string, UserFunction> {
  const members = [['default', exports], ...Object.entries(exports ?? {})];
  return new Map(
    members.filter((member): member is [string, UserFunction] => typeof member[1] === 'function'),
  );
}

function whyUnloadable(path: string, error: unknown): { message: string; remedy: string } {
  const { code, path: about } = (error ?? {}) as NodeJS.ErrnoException;
  if (about === path && (code === 'ENOENT' || code === 'EISDIR')) {
    return {
      message: `There is no file ${path}.`,
      remedy: "Give the module's path, with its extension, from the pipeline file's folder.",
    };
  }
  if (code === 'ERR_REQUIRE_ASYNC_MODULE') {
    return {
      message: `${path} has an await at its top level.`,
      remedy: 'Load what it needs without waiting.',
    };
  }
  return {
    message: `Loading ${path} failed: ${messageOf(error).split('\n')[0]!.replace(/\.$/, '')}.`,
    remedy: `Run "node ${path}" to see where. An ES module can end in .mjs, and a CommonJS one in .cjs.`,
  };
}
