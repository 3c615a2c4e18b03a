import { nearest } from '#model';
import type { Assignment, Path, Text } from './ast.js';
import type { Cursor } from './cursor.js';

export function parsePath(cursor: Cursor, what: 'table' | 'view' | 'database'): Path {
  const first = cursor.peek();
  const parts = [cursor.name(`a ${what}'s name`)];
  while (parts.length < (what === 'database' ? 2 : 3) && cursor.accept('.')) {
    parts.push(cursor.name(`a ${what}'s name`));
  }
  return { text: parts.at(-1)!.text, qualifiers: parts.slice(0, -1), ...cursor.since(first) };
}

export function parseColumnNames(cursor: Cursor): Text[] {
  return cursor.parenthesised(() => cursor.name("a column's name"));
}

/** A word that resembles one of `keywords` and has a name after it is a slip, since no name can follow an alias. */
export function parseAlias(cursor: Cursor, keywords: readonly string[]): Text | undefined {
  if (cursor.accept('AS')) return cursor.name('an alias');
  if (!cursor.seesName()) return undefined;
  const alias = cursor.take();
  const meant = cursor.seesName() ? nearest(alias.text, keywords) : undefined;
  if (!meant || nearest(cursor.peek().text, keywords)) return alias;
  const message = `Expected a keyword, but found ${cursor.script.shown(alias)}.`;
  throw cursor.script.error('sql.syntax', alias, message, `Did you mean ${meant}?`);
}

export function parseAssignment(cursor: Cursor): Assignment {
  const name = cursor.string("an option's name");
  cursor.expect('=');
  return { name, value: cursor.string('its value') };
}

/** A WITH clause, if there is one. */
export function parseOptions(cursor: Cursor): Assignment[] {
  return cursor.accept('WITH') ? cursor.parenthesised(() => parseAssignment(cursor)) : [];
}

export function skipComment(cursor: Cursor): void {
  if (cursor.accept('COMMENT')) cursor.string('the comment');
}
