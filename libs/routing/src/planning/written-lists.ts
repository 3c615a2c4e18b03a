import { patternExpression, patternParts, type PatternReading } from '../tables/table-pattern.js';
import type { Block } from '../yaml/block.js';

/** The key's list of table patterns, once it is known to be well formed. */
export function requirePattern(block: Block, key: string, reading: PatternReading): string {
  const text = block.text(key) ?? '';
  const tables = patternParts(text);
  const example = 'Write one such as shop.orders, or shop.\\.* for all the tables of shop.';
  if (tables.length === 0) throw block.options.error(key, 'names no table', example);
  if (tables.some((parts) => parts.includes('')))
    throw block.options.error(key, 'has a name with an empty part', `A bare dot parts the name. ${example}`);
  try {
    patternExpression(text, reading);
  } catch {
    throw block.options.error(key, 'is not a valid pattern', example);
  }
  return text;
}

/** Names with commas between them. A comma within parentheses, as in `bucket(4, id)`, parts nothing. */
export function nameList(block: Block, key: string): string[] | undefined {
  const names = block
    .text(key)
    ?.match(/(?:\([^()]*\)|[^,])+/g)
    ?.map((name) => name.trim().replace(/^`(.*)`$/, '$1'));
  if (!names || (!names.includes('') && new Set(names).size === names.length)) return names;
  throw block.options.error(
    key,
    'has a name that is empty or repeated',
    'Write each column once, with commas between.',
  );
}

/** `a=1,b=2`. */
export function propertyList(
  block: Block,
  key: string,
  delimiter: string,
): Record<string, string> | undefined {
  const pairs = block
    .text(key)
    ?.split(delimiter)
    .filter((pair) => pair.trim());
  const entries = pairs?.map((pair): [string, string] => {
    const [name = '', ...value] = pair.split('=');
    if (name.trim() && value.length > 0) return [name.trim(), value.join('=').trim()];
    throw block.options.error(
      key,
      'has an entry that is not name=value',
      `If a value has the delimiter in it, set another in '${key}.delimiter'.`,
    );
  });
  return entries && Object.fromEntries(entries);
}
