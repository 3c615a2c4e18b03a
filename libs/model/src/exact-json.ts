/** A number as it was written, since a double would round it. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

/** An object is a Map, which keeps its members' order and takes any name. Of two equal names the last counts. */
export type Json = null | boolean | string | JsonNumber | Json[] | Map<string, Json>;

const DEEPEST = 500;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// eslint-disable-next-line no-control-regex
const PLAIN_STRING = /"[^"\\\x00-\x1f]*"/y;
const WORDS = [true, false, null] as const;

/** Gives undefined for text that is not JSON, or is nested over 500 deep. */
export function parseJson(text: string): Json | undefined {
  try {
    return new JsonParser(text).whole();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** With no white space. */
export function jsonText(json: Json): string {
  if (json instanceof JsonNumber) return json.text;
  if (Array.isArray(json)) return `[${json.map(jsonText).join(',')}]`;
  if (!(json instanceof Map)) return JSON.stringify(json);
  return `{${[...json].map(([name, value]) => `${JSON.stringify(name)}:${jsonText(value)}`).join(',')}}`;
}

class JsonParser {
  #at = 0;

  constructor(private readonly text: string) {}

  whole(): Json {
    const value = this.#value(0);
    if (this.#peek() !== undefined) throw new SyntaxError();
    return value;
  }

  #value(depth: number): Json {
    if (depth > DEEPEST) throw new SyntaxError();
    if (this.#peek() === '"') return this.#string();
    if (this.#take('[')) {
      const items: Json[] = [];
      this.#list(']', () => items.push(this.#value(depth + 1)));
      return items;
    }
    if (this.#take('{')) {
      const members = new Map<string, Json>();
      this.#list('}', () => {
        const name = this.#string();
        if (!this.#take(':')) throw new SyntaxError();
        members.set(name, this.#value(depth + 1));
      });
      return members;
    }
    const number = this.#match(NUMBER);
    if (number !== undefined) return new JsonNumber(number);
    const word = WORDS.find((each) => this.text.startsWith(String(each), this.#at));
    if (word === undefined) throw new SyntaxError();
    this.#at += String(word).length;
    return word;
  }

  #list(close: string, item: () => unknown): void {
    if (this.#take(close)) return;
    do item();
    while (this.#take(','));
    if (!this.#take(close)) throw new SyntaxError();
  }

  #string(): string {
    if (this.#peek() !== '"') throw new SyntaxError();
    const plain = this.#match(PLAIN_STRING);
    if (plain !== undefined) return plain.slice(1, -1);
    const { text } = this;
    const start = this.#at++;
    while (this.#at < text.length && text[this.#at] !== '"') this.#at += text[this.#at] === '\\' ? 2 : 1;
    return JSON.parse(text.slice(start, ++this.#at)) as string;
  }

  #match(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.#at);
    if (!pattern.test(this.text)) return undefined;
    return this.text.slice(start, (this.#at = pattern.lastIndex));
  }

  #take(mark: string): boolean {
    const found = this.#peek() === mark;
    if (found) this.#at++;
    return found;
  }

  #peek(): string | undefined {
    let next = this.text[this.#at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = this.text[++this.#at];
    return next;
  }
}
