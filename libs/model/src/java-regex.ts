// Translates Java's regular expressions into JavaScript's. What would match differently is rewritten, or else refused.

/** What stops a pattern from being used. */
type Problem = { unsupported: string } | { invalid: string };

const BREAKS = '\\n\\r\\x85\\u2028\\u2029';
const NOT_IN_CRLF = '(?<!\\r(?=\\n))';
const END = `${NOT_IN_CRLF}(?=(?:\\r\\n|[${BREAKS}])?$)`;
const WORD = '[\\p{L}\\p{Nd}_]';

const ANCHORS: Readonly<Record<string, string>> = {
  '\\A': '^',
  '\\z': '$',
  '\\Z': END,
  '\\b': `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`,
  '\\B': `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
};
/** As the inside of a class. */
const SETS: Readonly<Record<string, string>> = {
  d: '0-9',
  D: '\\D',
  w: '\\w',
  W: '\\W',
  s: '\\t-\\r ',
  S: '\\x00-\\x08\\x0e-\\x1f!-\\u{10ffff}',
  'p{Lower}': 'a-z',
  'p{Upper}': 'A-Z',
  'p{Alpha}': 'A-Za-z',
  'p{Digit}': '0-9',
  'p{Alnum}': '0-9A-Za-z',
  'p{XDigit}': '0-9A-Fa-f',
  'p{Punct}': '!-/:-@\\[-`{-~',
  'p{Space}': '\\t-\\r ',
  'p{Blank}': '\\t ',
  'p{Cntrl}': '\\x00-\\x1f\\x7f',
  'p{Print}': ' -~',
  'p{ASCII}': '\\x00-\\x7f',
};
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

const ESCAPE = String.raw`\\(?:[pP]\{[^}]*\}|[pP].|x\{[\da-fA-F]{1,5}\}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|k<\w+>|[^])`;
const CLASS = String.raw`\[\^?\]?(?:\\[^]|[^\]\\])*\]`;
const QUANTIFIER = String.raw`(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?`;
const GROUP = String.raw`\((?:\?(?:<?[=!]|:|<[A-Za-z]\w*>|[^):]?))?`;
const TOKEN = new RegExp(`(${ESCAPE})|(${CLASS})|(${QUANTIFIER})|(${GROUP})|[^]`, 'gu');
const MEMBER = new RegExp(`&&|(${ESCAPE}|[^])(?:-(${ESCAPE}|[^]))?`, 'gu');

class Unsupported extends Error {}

/** The result has the `g` flag. Of Java's flags, `i`, `u`, `s` and `m` are supported, at the start of the pattern. */
export function javaRegex(pattern: string): RegExp | Problem {
  const [opening = '', flags = ''] = /^\(\?([ismu]+)\)/.exec(pattern) ?? [];
  const folds = flags.includes('i') && flags.includes('u');
  const body = pattern
    .slice(opening.length)
    .replace(
      /\\Q([^]*?)(?:\\E|$)|\\[^]/g,
      (whole, quoted?: string) => quoted?.replace(/[^\w]/gu, '\\$&') ?? whole,
    )
    .replace(/\\u(d[89ab]\w\w)\\u(d[c-f]\w\w)/gi, (_, high: string, low: string) =>
      String.fromCharCode(parseInt(high, 16), parseInt(low, 16)),
    );
  try {
    const tokens = [...body.matchAll(TOKEN)].map((token) =>
      translate(token, folds ? flags.replace(/i/g, '') : flags),
    );
    return new RegExp(tokens.join(''), folds ? 'giu' : 'gu');
  } catch (error) {
    if (error instanceof Unsupported) return { unsupported: error.message };
    return { invalid: (error as Error).message.replace(/^[^]*: /, '').toLowerCase() };
  }
}

function translate([token, escape, members, quantifier, group]: RegExpMatchArray, flags: string): string {
  const caseless = flags.includes('i');
  if (members) return translateClass(members, caseless);
  if (quantifier && quantifier.length > 1 && quantifier.endsWith('+')) throw new Unsupported(token);
  if (group && !/^\($|[=!:]$|\w>$/.test(group)) throw new Unsupported(token);
  if (token === '[') throw new SyntaxError('a [ is never closed');
  if (quantifier || group || ')|{\\'.includes(token)) return token;
  if (escape && /^\\[1-9k]/.test(escape) && !caseless) return token;
  if (token === '.') return flags.includes('s') ? '[^]' : `[^${BREAKS}]`;
  if (token === '^') return flags.includes('m') ? `(?<=^|[${BREAKS}])${NOT_IN_CRLF}(?!$)` : '^';
  if (token === '$') return flags.includes('m') ? `${NOT_IN_CRLF}(?=[${BREAKS}]|$)` : END;
  return ANCHORS[token] ?? `[${setOf(token, caseless) ?? rangeOf(token, token, caseless)}]`;
}

function translateClass(text: string, caseless: boolean): string {
  const negated = text.startsWith('[^');
  const members = [...text.slice(negated ? 2 : 1, -1).matchAll(MEMBER)].map(([member, low, high]) => {
    if (low === undefined || low === '[' || high === '[') throw new Unsupported(`${member} inside […]`);
    const set = setOf(low, caseless);
    if (set === undefined) return rangeOf(low, high ?? low, caseless);
    return high === undefined ? set : `${set}\\-${setOf(high, caseless) ?? rangeOf(high, high, caseless)}`;
  });
  return `[${negated ? '^' : ''}${members.join('')}]`;
}

function setOf(token: string, caseless: boolean): string | undefined {
  if (!token.startsWith('\\')) return undefined;
  if (caseless && /^\\p\{?(?:Is)?(?:Lower|Upper|L[ult])\b/i.test(token))
    throw new Unsupported(`${token} under (?i)`);
  const [, letter, category, script] =
    /^\\([pP])(?:\{?(?:Is)?([A-Z][a-z]?)\}?|\{Is(Han|Latin|Greek|Cyrillic|Arabic|Hebrew|Hiragana|Katakana|Hangul|Thai)\})$/.exec(
      token,
    ) ?? [];
  return letter ? `\\${letter}{${category ?? `Script=${script}`}}` : SETS[token.slice(1)];
}

/** Java's `(?i)` folds ASCII alone, so the other case of each ASCII letter is added. */
function rangeOf(low: string, high: string, caseless: boolean): string {
  const [first, last] = [pointOf(low), pointOf(high)];
  const range = (from: number, to: number): string => `\\u{${from.toString(16)}}-\\u{${to.toString(16)}}`;
  const shifted = (start: number, by: number): string => {
    const [from, to] = [Math.max(first, start), Math.min(last, start + 25)];
    return caseless && from <= to ? range(from + by, to + by) : '';
  };
  return range(first, last) + shifted(0x41, 32) + shifted(0x61, -32);
}

function pointOf(token: string): number {
  if (!/^\\[A-Za-z\d]/.test(token)) return token.codePointAt(token.startsWith('\\') ? 1 : 0)!;
  const point = /^\\[xu]./.test(token)
    ? parseInt(token.slice(2).replace('{', ''), 16)
    : CONTROLS[token.slice(1)];
  if (point === undefined) throw new Unsupported(token);
  return point;
}
