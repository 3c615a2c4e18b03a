import { createInterface, type Interface } from 'node:readline';
import { splitStatements, type TypedStatement } from '#sql';
import { type History, HISTORY_SIZE } from './history.js';

const PROMPTS = { first: 'tailrace> ', further: '       -> ' };
const BARE_COMMAND = /^\s*(exit|quit|help)\s*$/i;

/** The statements on standard input. At a terminal it prompts, and Ctrl-C drops the one being typed or run. */
export class StatementInput {
  readonly interactive = Boolean(process.stdin.isTTY);
  readonly #lines: Interface;
  readonly #history: History;
  /** What readline recalls. */
  readonly #recalled: string[] = [];
  #unfinished = '';
  #running: AbortController | undefined;
  #ended = false;

  constructor(history: History, signal: AbortSignal) {
    this.#history = history;
    const terminal = { output: process.stderr, history: this.#recalled, historySize: HISTORY_SIZE };
    this.#lines = createInterface({ input: process.stdin, signal, ...(this.interactive && terminal) });
    // Readline would remember single lines.
    this.#lines.on('history', () => this.#recall());
    this.#recall();
    this.#lines.on('SIGINT', () => this.#interrupt()).on('close', () => (this.#ended = true));
  }

  /** Each comes with a signal that Ctrl-C aborts. The last needs no semicolon. */
  async *statements(): AsyncGenerator<[TypedStatement, AbortSignal]> {
    this.#prompt();
    try {
      for await (const line of this.#lines) {
        const bare = !this.#unfinished && BARE_COMMAND.test(line);
        yield* this.#complete(`${this.#unfinished}${line}${bare ? ';' : ''}\n`);
        this.#prompt();
      }
      if (!this.interactive) yield* this.#complete(`${this.#unfinished};`);
      if (!this.interactive && this.#unfinished)
        yield [{ kind: 'other', text: this.#unfinished }, new AbortController().signal];
    } finally {
      this.#lines.close();
    }
  }

  /** Shows a message above what is being typed. */
  interject(show: () => void): void {
    const atPrompt = this.interactive && !this.#running && !this.#ended;
    if (atPrompt) process.stderr.write('\r\x1b[K');
    show();
    if (atPrompt) this.#lines.prompt(true);
  }

  *#complete(text: string): Generator<[TypedStatement, AbortSignal]> {
    const { statements, rest } = splitStatements(text);
    this.#unfinished = rest;
    for (const statement of statements) {
      if (this.interactive) this.#history.add(statement.text);
      this.#recall();
      this.#running = new AbortController();
      yield [statement, this.#running.signal];
      this.#running = undefined;
    }
  }

  #recall(): void {
    this.#recalled.splice(0, Infinity, ...this.#history.entries);
  }

  #prompt(): void {
    if (!this.interactive || this.#ended) return;
    this.#lines.setPrompt(this.#unfinished ? PROMPTS.further : PROMPTS.first);
    this.#lines.prompt();
  }

  #interrupt(): void {
    if (this.#running) return this.#running.abort();
    this.#unfinished = '';
    this.#lines.write(null, { ctrl: true, name: 'e' });
    this.#lines.write(null, { ctrl: true, name: 'u' });
    process.stderr.write('\n');
    this.#prompt();
  }
}
