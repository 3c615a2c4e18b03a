export interface Token {
  /** A `word` may be a keyword, a name or a number; `quoted` is always a name. */
  readonly kind: 'word' | 'quoted' | 'string' | 'symbol';
  readonly text: string;
}

/** The settings that change what a statement's text means. */
export interface Dialect {
  readonly mariadb: boolean;
  /** The bits of `sql_mode`. */
  readonly mode: number;
}

export const MODE = { realAsFloat: 1, ansiQuotes: 4, oracle: 512, noBackslashEscapes: 1 << 20 } as const;

/** Its message never quotes a string, which could be a password or a row's value. */
export class UnreadableStatement extends Error {}

const BLANK = /[ \t-\r]+|(?:#|--(?=[ \t-\r]|$))[^\n]*/y;
const WORD = /[\w$\u0080-\uffff]+/y;
/** The server runs what such a comment holds. Where it skipped one, it logs it without the `!`. */
const CODE_COMMENT = /\/\*(M?)!(?:\d{5,6})?/y;
const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

/** Never throws: a string or comment that is left open runs to the end. */
export function tokenize(sql: string, { mariadb, mode }: Dialect): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  let inCodeComment = false;

  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(sql);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const quoted = (quote: string, escapes: boolean): string => {
    let text = '';
    while (++at < sql.length) {
      const char = sql.charAt(at);
      if (char === quote && sql[++at] !== quote) break;
      text += escapes && char === '\\' ? (ESCAPES[sql.charAt(++at)] ?? sql.charAt(at)) : char;
    }
    return text;
  };

  while (at < sql.length) {
    if (match(BLANK)) continue;
    const char = sql.charAt(at);
    if (sql.startsWith('/*', at)) {
      const start = at;
      const code = match(CODE_COMMENT);
      if (code && (mariadb || !code[1])) inCodeComment = true;
      else at = sql.includes('*/', start + 2) ? sql.indexOf('*/', start + 2) + 2 : sql.length;
    } else if (inCodeComment && sql.startsWith('*/', at)) {
      inCodeComment = false;
      at += 2;
    } else if (char === '`' || (char === '"' && mode & MODE.ansiQuotes)) {
      tokens.push({ kind: 'quoted', text: quoted(char, false) });
    } else if (char === "'" || char === '"') {
      tokens.push({ kind: 'string', text: quoted(char, !(mode & MODE.noBackslashEscapes)) });
    } else {
      const word = match(WORD);
      tokens.push(word ? { kind: 'word', text: word[0] } : { kind: 'symbol', text: sql.charAt(at++) });
    }
  }
  return tokens;
}
