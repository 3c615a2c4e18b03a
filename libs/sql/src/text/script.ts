import { type Place, type TailraceError, usage } from '#model';

/** Offsets into the script's text; `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

const LONGEST_QUOTE = 80;

/** A pipeline file's text, with `\n` line ends. Whatever is shown of it comes from a masked copy of equal length. */
export class Script {
  readonly text: string;
  readonly #file: string;
  readonly #masked: string;
  readonly #lineStarts: number[] = [0];

  constructor(file: string, text: string, masked: string) {
    this.text = text;
    this.#file = file;
    this.#masked = masked.replace(/[^\P{Cc}\n\t]/gu, '\ufffd');
    for (const { index } of text.matchAll(/\n/g)) this.#lineStarts.push(index + 1);
  }

  /** The text of a span, fit to be put in a message. */
  shown({ start, end }: Span): string {
    const text = this.#masked.slice(start, end).replace(/\s+/g, ' ');
    return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  }

  place({ start, end }: Span): Place {
    const line = this.#lineAt(start);
    const from = this.#lineStarts[line]!;
    const to = (this.#lineStarts[line + 1] ?? this.text.length + 1) - 1;
    return {
      file: this.#file,
      line: line + 1,
      column: start - from + 1,
      text: this.#masked.slice(from, to),
      length: Math.max(1, Math.min(end, to) - start),
    };
  }

  error(code: string, span: Span, message: string, remedy: string): TailraceError {
    return usage(code, message, remedy, this.place(span));
  }

  /** Refuses, by name, something that Flink has. */
  unsupported(span: Span, what: string, remedy: string): TailraceError {
    return this.error('sql.unsupported', span, `Tailrace does not support ${what}.`, remedy);
  }

  #lineAt(offset: number): number {
    let low = 0;
    for (let high = this.#lineStarts.length - 1; low < high;) {
      const middle = Math.ceil((low + high) / 2);
      if (this.#lineStarts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
