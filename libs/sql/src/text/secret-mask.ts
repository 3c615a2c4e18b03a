// Masking reads the raw text and not its tokens, because it matters most where quotes do not pair up. It errs on the
// side of hiding: an option's value is shown only if the option is known to be no secret.

import { nearest } from '#model';

export interface OptionNames {
  readonly secret: readonly string[];
  readonly harmless: ReadonlySet<string>;
}

const QUOTE = /['"‘’“”]/;
export const SECRET_WORD = /passw|pwd|secret|token|credential|jaas|(api|access|private)[._-]?key/i;
const NAME_OR_EQUALS = /[\w.-]+|=/g;
/** Between a name and its value: a closing quote, a sign, and any spaces and comments. */
const GAP =
  /(['"`‘’“”]?)(?:\s|--.*|\/\*[^]{0,500}?\*\/){0,500}([=:]?)(?:\s|--.*\n|\/\*[^]{0,500}?\*\/){0,500}/y;
/** A string followed by what should follow an option. Any other value is hidden to the end of its line. */
const WHOLE_VALUE = /'((?:[^'\n]|''){0,4000})'(?=[ \t]*(?:,\s*'[\w.-]+'\s*=|\)\s*;|[,;)]?[ \t]*(?:$|-- )))/my;
const URL_LOGIN =
  /(?<=:\/\/)[^\n]{0,500}?@(?![^\s',;]{0,500}@)|(?<=')[^\s':@]{1,100}:(?!\/\/)[^\s']{1,500}@/g;

/** The same text at the same length, with `*` for each character that may belong to a secret. */
export function maskSecrets(text: string, names: OptionNames): string {
  const characters = text.split('');
  let hiddenTo = 0;
  for (const { 0: name, index } of text.matchAll(NAME_OR_EQUALS)) {
    const start = index < hiddenTo ? undefined : secretStart(text, name, index, names);
    if (start === undefined) continue;
    const whole = matchAt(WHOLE_VALUE, text, start);
    const lineEnd = text.indexOf('\n', start);
    hiddenTo = whole ? start + whole[0].length - 1 : lineEnd < 0 ? text.length : lineEnd;
    characters.fill('*', text[start] === "'" ? start + 1 : start, hiddenTo);
  }
  for (const { 0: login, index } of text.matchAll(URL_LOGIN)) {
    characters.fill('*', index, index + login.length - 1);
  }
  return characters.join('');
}

/** Where the value after a name, or after an `=`, starts, if it may be a secret. */
function secretStart(text: string, name: string, index: number, names: OptionNames): number | undefined {
  if (name === '=') {
    const before = text.slice(Math.max(0, index - 200), index).trimEnd();
    if (!QUOTE.test(before.at(-1) ?? '')) return undefined;
    const option = before.slice(0, -1).split(QUOTE).at(-1)!;
    return names.harmless.has(option) ? undefined : index + matchAt(GAP, text, index)![0].length;
  }
  if (names.harmless.has(name)) return undefined;
  const suspect =
    SECRET_WORD.test(name) || (name.length > 5 && nearest(name, ['password', ...names.secret]) !== undefined);
  if (!suspect) return undefined;
  const [gap, closingQuote, sign] = matchAt(GAP, text, index + name.length)!;
  const start = index + name.length + gap.length;
  const quoted = QUOTE.test(`${text[index - 1]}${closingQuote}${text[start]}`);
  return sign || quoted ? start : undefined;
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}
