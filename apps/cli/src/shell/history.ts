import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { withoutSecrets } from '#catalog';
import { messageOf } from '#model';
import { tell } from '../terminal.js';

export const HISTORY_SIZE = 500;

/** Whole statements, each on one line and the newest first. On disk their secrets are masked. */
export class History {
  readonly entries: string[];
  readonly #file: string;
  #stored: string[];
  #writable = true;

  constructor(home: string) {
    this.#file = join(home, 'sql-history');
    this.#stored = linesOf(this.#file);
    this.entries = [...this.#stored];
  }

  add(statement: string): void {
    if (this.entries[0] === oneLine(statement)) return;
    this.entries.unshift(oneLine(statement));
    this.#stored = [oneLine(withoutSecrets(statement)), ...this.#stored].slice(0, HISTORY_SIZE);
    if (!this.#writable) return;
    try {
      mkdirSync(dirname(this.#file), { recursive: true });
      writeFileSync(this.#file, this.#stored.join('\n'), { mode: 0o600 });
    } catch (error) {
      this.#writable = false;
      tell(`note: The history will not be saved: ${messageOf(error)}`);
    }
  }
}

function linesOf(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').split('\n').filter(Boolean);
  } catch {
    return [];
  }
}

/** A comment that ends with its line is dropped, since it would swallow the lines after it. */
function oneLine(statement: string): string {
  return statement.replace(
    /('[^'\n]*'|`[^`\n]*`)|\/\*[^]*?\*\/|(?:\s|--.*)+/g,
    (_, quoted?: string) => quoted ?? ' ',
  );
}
