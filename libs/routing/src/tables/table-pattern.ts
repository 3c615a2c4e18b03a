// Flink CDC's patterns: commas part the tables, a bare dot parts a name, and `\.` is the wildcard of regular expressions.
import type { TableName } from '#model';

/** An escape, a class, a count, or one character. Within the first three, dots and commas part nothing. */
const TOKEN = /\\[^]|\[(?:\\[^]|[^\]\\]){0,500}\]|\{\d*,\d*\}|[^]/g;

export type PatternReading = 'whole' | 'by-part';

/** Each table's parts, as ordinary regular expressions. */
export function patternParts(text: string): string[][] {
  const tables = [['']];
  for (const token of text.match(TOKEN) ?? []) {
    const parts = tables.at(-1)!;
    if (token === ',') tables.push(['']);
    else if (token === '.') parts.push('');
    else parts[parts.length - 1] += token === '\\.' || token === '\\,' ? token[1]! : token;
  }
  return tables.map((parts) => parts.map((part) => part.trim())).filter((parts) => parts.join('.') !== '');
}

/** The part of a pattern that stands for this name alone. */
export function literalPart(name: string): string {
  const escaped = /[\\.*+?|()[\]{}^]|^\s|\s$/.test(name) ? name.replace(/[\\*+?|()[\]{}^$]/g, '\\$&') : name;
  return escaped.replaceAll(',', '\\,').replace(/\.|^\s|\s$/g, '[$&]');
}

/** The one name that a part stands for, unless it stands for many. */
export function literalName(part: string): string | undefined {
  const characters = (part.match(TOKEN) ?? []).map((token) =>
    /^(?:\\(\W)|\[([^^\\])\]|([^\\.*+?|()[\]{}^]))$/.exec(token),
  );
  return characters.every((found) => found !== null)
    ? characters.map((found) => found.slice(1).join('')).join('')
    : undefined;
}

/**
 * Matches whole dotted names, or throws a SyntaxError. As in Flink CDC, a route's pattern is one expression, whose groups
 * may span dots, and any other is read part by part, in any case.
 */
export function patternExpression(text: string, reading: PatternReading): RegExp {
  const sourceOf = (written: string): string => {
    const part = literalName(written) === undefined ? written : written.replace(/(?<![\\[])\$/g, '\\$');
    return reading === 'whole' ? part : `(?:${new RegExp(part).source})`;
  };
  const tables = patternParts(text).map((parts) => parts.map(sourceOf).join('\\.'));
  return new RegExp(`^(?:${new RegExp(tables.join('|')).source})$`, reading === 'whole' ? 's' : 'is');
}

/** The match of a table's name, with or without its database before it. */
export function matchTable(
  pattern: RegExp,
  table: TableName,
  database: string | undefined,
): RegExpExecArray | null {
  const name = `${table.namespace}.${table.name}`;
  return pattern.exec(name) ?? (database === undefined ? null : pattern.exec(`${database}.${name}`));
}
