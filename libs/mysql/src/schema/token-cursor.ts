import type { TableName } from '#model';
import { type Dialect, type Token, UnreadableStatement } from './tokens.js';

/** Walks tokens. A phrase is keywords or symbols in upper case, with a space between them. */
export class TokenCursor {
  #at = 0;

  constructor(
    private readonly tokens: readonly Token[],
    readonly dialect: Dialect,
  ) {}

  get done(): boolean {
    return this.#at >= this.tokens.length;
  }

  peek(): Token | undefined {
    return this.tokens[this.#at];
  }

  /** An independent cursor over what is left. */
  fork(): TokenCursor {
    return new TokenCursor(this.tokens.slice(this.#at), this.dialect);
  }

  sees(...phrases: string[]): boolean {
    return phrases.some((phrase) => this.#length(phrase) > 0);
  }

  /** Passes the first of the phrases that comes next, and says whether one did. */
  accept(...phrases: string[]): boolean {
    for (const phrase of phrases) {
      const length = this.#length(phrase);
      this.#at += length;
      if (length) return true;
    }
    return false;
  }

  /** Passes all up to and including one of the phrases outside brackets, and says whether there was one. */
  seek(...phrases: string[]): boolean {
    for (; !this.done; this.skip()) if (this.accept(...phrases)) return true;
    return false;
  }

  next(): Token {
    return this.tokens[this.#at++] ?? this.fail();
  }

  /** Passes one token, or a whole pair of brackets. */
  skip(): void {
    let depth = 0;
    do {
      const { kind, text } = this.next();
      if (kind === 'symbol') depth += text === '(' ? 1 : text === ')' ? -1 : 0;
    } while (depth > 0 && !this.done);
  }

  name(): string {
    return this.peek()?.kind === 'symbol' ? this.fail() : this.next().text;
  }

  tableName(database: string): TableName {
    this.accept('.');
    const first = this.name();
    return this.accept('.') ? { namespace: first, name: this.name() } : { namespace: database, name: first };
  }

  /** Passes a pair of brackets, and gives what they hold. */
  brackets(): TokenCursor {
    if (!this.sees('(')) this.fail();
    const start = this.#at;
    this.skip();
    return new TokenCursor(this.tokens.slice(start + 1, this.#at - 1), this.dialect);
  }

  /** Passes all that is left, and gives it cut at the commas outside brackets. */
  list(): TokenCursor[] {
    const items: TokenCursor[] = [];
    while (!this.done) {
      const start = this.#at;
      const end = this.seek(',') ? this.#at - 1 : this.#at;
      items.push(new TokenCursor(this.tokens.slice(start, end), this.dialect));
    }
    return items;
  }

  fail(): never {
    const token = this.peek();
    throw new UnreadableStatement(
      token ? `it did not expect ${token.kind === 'string' ? 'a string' : token.text}` : 'it ends early',
    );
  }

  #length(phrase: string): number {
    const words = phrase.split(' ');
    const matches = words.every((word, index) => {
      const token = this.tokens[this.#at + index];
      return (token?.kind === 'word' || token?.kind === 'symbol') && token.text.toUpperCase() === word;
    });
    return matches ? words.length : 0;
  }
}
