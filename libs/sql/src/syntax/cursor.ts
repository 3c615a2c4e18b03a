import { nearest, type TailraceError } from '#model';
import { LIMITS } from '../limits.js';
import type { Script, Span } from '../text/script.js';
import type { Text } from './ast.js';
import { Lexer, type Token } from './lexer.js';

/** Flink reserves many more. These are the ones that could be mistaken for a name or an alias. */
const RESERVED = new Set(
  `ALL AND AS BETWEEN CASE CAST CREATE CROSS DISTINCT EXCEPT FALSE FETCH FOR FROM FULL GROUP HAVING IN INNER INSERT
  INTERSECT INTO IS JOIN LATERAL LEFT LIKE LIMIT MATCH_RECOGNIZE NATURAL NOT NULL OFFSET ON OR ORDER OUTER PRIMARY QUALIFY
  RIGHT SELECT SET TABLE TABLESAMPLE TRUE UNION USING VALUES WHERE WINDOW WITH`.split(/\s+/),
);

/** By the phrase that starts a construct: its name, and what to do instead. */
export type Refusals = Readonly<Record<string, readonly [what: string, remedy: string]>>;

/** The parser's place in the tokens. A phrase is keywords and symbols with spaces between, such as `NOT NULL`. */
export class Cursor {
  readonly script: Script;
  readonly #lexer: Lexer;
  readonly #ahead: Token[] = [];
  /** The phrases that were looked for at this token: a misspelling is most likely of one of them. */
  #tried: string[] = [];
  #end = 0;
  #depth = 0;

  constructor(script: Script) {
    this.script = script;
    this.#lexer = new Lexer(script);
  }

  peek(distance = 0): Token {
    while (this.#ahead.length <= distance) this.#ahead.push(this.#lexer.next());
    return this.#ahead[distance]!;
  }

  take(): Token {
    const token = this.peek();
    this.#ahead.shift();
    this.#tried = [];
    this.#end = token.end;
    return token;
  }

  /** From the start of `first` to the end of the last token taken. */
  since(first: Span): Span {
    return { start: first.start, end: this.#end };
  }

  sees(phrase: string): boolean {
    const next = this.peek().key;
    if (!next || !phrase.startsWith(next)) return false;
    return phrase.split(' ').every((key, distance) => this.peek(distance).key === key);
  }

  accept(phrase: string): boolean {
    this.#tried.push(phrase);
    if (!this.sees(phrase)) return false;
    phrase.split(' ').forEach(() => this.take());
    return true;
  }

  expect(phrase: string, remedy?: string): void {
    for (const key of phrase.split(' ')) if (!this.accept(key)) throw this.expected(key, remedy);
  }

  seesName(): boolean {
    const { kind, key, text } = this.peek();
    return kind === 'word' ? !RESERVED.has(key) : kind === 'name' && text !== '';
  }

  name(what: string): Text {
    if (this.seesName()) return this.take();
    const reserved = this.peek().kind === 'word';
    throw this.expected(
      what,
      reserved ? `Write ${what} before it, or put it in backticks if it is a name.` : undefined,
    );
  }

  string(what: string): Text {
    if (this.peek().kind === 'string') return this.take();
    throw this.expected(what, `Write ${what} in single quotes.`);
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  parenthesised<T>(item: () => T): T[] {
    this.expect('(');
    const items = this.list(item);
    if (!this.accept(')')) throw this.expected('a comma or )');
    return items;
  }

  /** Every rule that can reach itself goes through here. */
  nested<T>(rule: () => T): T {
    if (++this.#depth > LIMITS.nesting) {
      const message = `This is nested more than ${LIMITS.nesting} deep.`;
      throw this.script.error('sql.limit', this.peek(), message, 'Write it with fewer levels.');
    }
    const result = rule();
    this.#depth--;
    return result;
  }

  refuse(refusals: Refusals): void {
    for (const phrase in refusals) {
      if (!this.sees(phrase)) continue;
      const [what, remedy] = refusals[phrase]!;
      const { end } = this.peek(phrase.split(' ').length - 1);
      throw this.script.unsupported({ start: this.peek().start, end }, what, remedy);
    }
  }

  expected(what: string, remedy = `Write ${what} here.`): TailraceError {
    const token = this.peek();
    const found = token.kind === 'end' ? 'the end of the file' : this.script.shown(token);
    const keywords = this.#tried
      .filter((phrase) => /^\w/.test(phrase))
      .map((phrase) => phrase.split(' ')[0]!);
    const meant =
      token.kind === 'word' && !RESERVED.has(token.key) ? nearest(token.key, keywords) : undefined;
    const advice = meant && meant !== token.key ? `Did you mean ${meant}?` : remedy;
    return this.script.error('sql.syntax', token, `Expected ${what}, but found ${found}.`, advice);
  }
}
