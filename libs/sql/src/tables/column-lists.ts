import { suggest } from '../planning/context.js';
import type { Text } from '../syntax/ast.js';
import type { Script } from '../text/script.js';

export function requireDistinct(script: Script, names: readonly Text[], what: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.text)) {
      throw script.error(
        'sql.duplicate',
        name,
        `The ${what} ${script.shown(name)} appears twice.`,
        'Remove one.',
      );
    }
    seen.add(name.text);
  }
}

/** The positions of listed columns, as in a key or an INSERT. */
export function positionsOf(
  script: Script,
  listed: readonly Text[],
  table: string,
  names: readonly string[],
): number[] {
  requireDistinct(script, listed, 'column');
  return listed.map((name) => {
    const index = names.indexOf(name.text);
    if (index >= 0) return index;
    const remedy = suggest(name.text, names, `Its columns are ${names.join(', ')}.`);
    throw script.error(
      'sql.unknown-column',
      name,
      `The table ${table} stores no column ${name.text}.`,
      remedy,
    );
  });
}
