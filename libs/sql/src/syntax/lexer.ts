import type { TailraceError } from '#model';
import type { Script, Span } from '../text/script.js';

export interface Token extends Span {
  /** A `name` is in backticks; a `word` is a keyword or a bare name. */
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'end';
  /** Without quotes and escapes. */
  readonly text: string;
  /** What the grammar matches: a word in upper case, or a symbol. Empty for the other kinds. */
  readonly key: string;
}

const SPACE = /\s|--[^\n]*/y;
/** What Flink's shell prints between statements: its prompt, and its word that one succeeded. */
const PROMPT = /Flink SQL>|\[INFO\].*/y;
const CONTINUED = /[^\n]*\n>/y;
const BARE_SETTING = /[\w.-]+/y;
const BARE_VALUE = /(?:(?!\s--)[^;\n])+/y;
const PATTERNS = [
  ['word', /[\p{L}_$][\p{L}\p{M}\p{N}_$]*/uy],
  ['number', /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?![\p{L}\d_])/iuy],
  ['symbol', /<>|!=|<=|>=|\|\||[(),.;*=<>+\-/%[\]]/y],
] as const;

/** Tokens are made on demand, so the first mistake in the file is the one reported. */
export class Lexer {
  readonly #script: Script;
  #at = 0;
  /** The first tokens of the current statement. */
  #opening: Token[] = [];
  /** The statement was pasted from Flink's shell with a `>` before each further line. */
  #continued = false;

  constructor(script: Script) {
    this.#script = script;
  }

  next(): Token {
    const previousEnd = this.#at;
    this.#skipBlanks();
    if (this.#at >= this.#script.text.length) {
      this.#at = previousEnd;
      return { kind: 'end', text: '', key: '', start: previousEnd, end: previousEnd };
    }
    const token = this.#read();
    this.#at = token.end;
    if (token.key === ';') {
      this.#opening = [];
      // A statement set is typed as one, so its lines go on after a semicolon.
      this.#continued &&= this.#match(CONTINUED) !== undefined;
    } else if (this.#opening.length < 4) this.#opening.push(token);
    return token;
  }

  #skipBlanks(): void {
    const { text } = this.#script;
    for (;;) {
      const prompt = this.#opening.length ? undefined : this.#match(PROMPT);
      if (prompt) this.#continued = this.#match(CONTINUED) !== undefined;
      const continuation = this.#continued && text.startsWith('\n>', this.#at) ? '\n>' : undefined;
      const blank = prompt ?? continuation ?? this.#match(SPACE);
      if (blank) this.#at += blank.length;
      else if (text.startsWith('/*', this.#at)) this.#skipComment();
      else return;
    }
  }

  #skipComment(): void {
    const close = this.#script.text.indexOf('*/', this.#at + 2);
    if (close < 0) throw this.#error(2, 'This comment is never closed.', 'End it with */.');
    if (this.#script.text[this.#at + 2] === '+') {
      const span = { start: this.#at, end: close + 2 };
      throw this.#script.unsupported(
        span,
        'hints',
        "Remove it, and put any options in the table's WITH clause.",
      );
    }
    this.#at = close + 2;
  }

  #read(): Token {
    const start = this.#at;
    const first = this.#script.text[start];
    if (first === "'" || first === '`') return this.#quoted(first);
    if (/["‘’“”]/.test(first!)) {
      throw this.#error(
        1,
        'This is not a quotation mark of Flink SQL.',
        "Write text as 'text' and names as `name`.",
      );
    }
    const bare = this.#bareSetting();
    if (bare) return { kind: 'string', text: bare, key: '', start, end: start + bare.length };
    for (const [kind, pattern] of PATTERNS) {
      const text = this.#match(pattern);
      if (text === undefined) continue;
      return {
        kind,
        text,
        key: kind === 'number' ? '' : text.toUpperCase(),
        start,
        end: start + text.length,
      };
    }
    throw this.#stray(this.#match(/\w+|[^]/uy)!);
  }

  /** Pasted text brings characters that cannot be seen, and some keyboards give wide forms of ASCII's. */
  #stray(text: string): TailraceError {
    const shown = this.#script.shown({ start: this.#at, end: this.#at + text.length });
    const plain = text.normalize('NFKC');
    const code = text.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0');
    return this.#error(
      text.length,
      `${/\p{C}/u.test(text) ? `The invisible character U+${code}` : shown} has no meaning here.`,
      plain !== text && /^[(),;=*]$/.test(plain)
        ? `Write ${plain} in its place.`
        : 'Remove it, or put it in quotes if it is text and in backticks if it is a name.',
    );
  }

  /** The unquoted name or value of `SET a.b = 3 s`. */
  #bareSetting(): string | undefined {
    const [first, , third] = this.#opening;
    if (first?.key !== 'SET') return undefined;
    if (this.#opening.length === 1) return this.#match(BARE_SETTING);
    return this.#opening.length === 3 && third?.key === '=' ? this.#match(BARE_VALUE)?.trimEnd() : undefined;
  }

  /** Must close on its own line, so that a forgotten quote is reported where it is missing. */
  #quoted(quote: string): Token {
    const { text } = this.#script;
    const start = this.#at;
    let at = start + 1;
    for (; at < text.length && text[at] !== '\n'; at++) {
      if (text[at] !== quote) continue;
      if (text[++at] === quote) continue;
      const content = text.slice(start + 1, at - 1).replaceAll(quote + quote, quote);
      return { kind: quote === '`' ? 'name' : 'string', text: content, key: '', start, end: at };
    }
    throw this.#error(
      at - start,
      `This ${quote === '`' ? 'name' : 'string'} is not closed on its line.`,
      `Add the missing ${quote}. To have one inside, write it twice.`,
    );
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#script.text)?.[0];
  }

  #error(length: number, message: string, remedy: string): TailraceError {
    return this.#script.error('sql.syntax', { start: this.#at, end: this.#at + length }, message, remedy);
  }
}
