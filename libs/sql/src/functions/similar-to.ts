const CLASSES: Readonly<Record<string, string>> = {
  ALPHA: '\\p{Alpha}',
  UPPER: '\\p{Upper}',
  LOWER: '\\p{Lower}',
  DIGIT: '\\d',
  ALNUM: '\\p{Alnum}',
  SPACE: ' ',
  WHITESPACE: '\\s',
};
const WILDCARDS: Readonly<Record<string, string>> = { '%': '.*', _: '.' };

/** A pattern of SIMILAR TO as a Java regular expression that must match the whole text. */
export function similarRegex(pattern: string, escape: string | undefined): string {
  let regex = '';
  let escaped = false;
  let inClass = false;
  for (const [token, name] of pattern.matchAll(/\[:(\w+):\]|[^]/gu)) {
    const literal: boolean = escaped;
    escaped = !literal && token === escape;
    if (escaped) continue;
    if (name) regex += CLASSES[name.toUpperCase()] ?? `\\p{${name}}`;
    else if (literal || '\\.$&'.includes(token) || (token === '^' && !inClass))
      regex += token.replace(/\W/u, '\\$&');
    else {
      if (token === '[' || token === ']') inClass = token === '[';
      regex += inClass ? token : (WILDCARDS[token] ?? token);
    }
  }
  return `(?s)^(?:${regex})\\z`;
}
