import { scriptInput } from '#catalog';
import { type Environment, errorsIn, type Plan, TailraceError, topicPart } from '#model';
import {
  type Declarations,
  describeScript,
  planReading,
  planScript,
  type Reading,
  type ScriptInput,
  splitStatements,
} from '#sql';

interface Entry {
  readonly text: string;
  /** Of an INSERT: the pipeline that runs it, and the tables that it fills. */
  readonly job?: { readonly name: string; readonly sinks: readonly string[] };
}

/** A pipeline that is in no file. `file` is where it would be, for its name and for relative paths. */
export interface JobScript {
  readonly plan: Plan;
  readonly file: string;
  readonly text: string;
}

const TYPED = 'statement';

/** The statements that a session has accepted. Each new one is judged by planning it after them. */
export class SessionScript {
  #entries: Entry[];
  readonly #file: string | undefined;

  /** Of a file, only the definitions count. Its lines keep their numbers. */
  constructor(
    private readonly environment: Environment,
    source?: { readonly file: string; readonly text: string },
  ) {
    this.#file = source?.file;
    this.#entries = source ? [{ text: definitionsIn(source.text) }] : [];
    this.declarations();
  }

  declarations(): Declarations {
    return this.#compile(describeScript, this.#definitions());
  }

  define(text: string): Declarations {
    const declarations = this.#compile(describeScript, [...this.#definitions(), { text }]);
    this.#entries.push({ text });
    return declarations;
  }

  reading(text: string): Reading {
    return this.#compile(planReading, [...this.#definitions(), { text }]);
  }

  /**
   * The pipeline with this INSERT in it. Where no file or setting names it, its sink does. It keeps its earlier INSERTs
   * into other tables. Nothing is remembered until `accept`.
   */
  insertion(text: string): JobScript & { accept(): void } {
    const alone = [...this.#definitions(), { text }];
    const sinks = this.#compile(planScript, alone).sinks.map(({ name }) => name);
    const file = this.#file ?? `${topicPart(sinks[0]!).replace(/^_+/, '')}.sql`;
    const { name } = this.#compile(planScript, alone, file);
    const kept = this.#entries.filter(
      ({ job }) => job?.name !== name || !job.sinks.some((sink) => sinks.includes(sink)),
    );
    const all = [...kept, { text, job: { name, sinks } }];
    const own = all.filter(({ job }) => !job || job.name === name);
    const plan = this.#compile(planScript, own, file);
    return { plan, file, text: textOf(own), accept: () => void (this.#entries = all) };
  }

  forgetJob(name: string): void {
    this.#entries = this.#entries.filter(({ job }) => job?.name !== name);
  }

  #definitions(): Entry[] {
    return this.#entries.filter(({ job }) => !job);
  }

  #compile<T>(
    compile: (input: ScriptInput) => T,
    entries: readonly Entry[],
    file = this.#file ?? 'shell.sql',
  ): T {
    try {
      return compile(scriptInput(file, Buffer.from(textOf(entries)), this.environment));
    } catch (error) {
      throw new AggregateError(
        errorsIn(error).map((each) => this.#placed(each, entries)),
        '',
        { cause: error },
      );
    }
  }

  /** An error in what was typed gets its line within that statement. */
  #placed(error: unknown, entries: readonly Entry[]): unknown {
    if (!(error instanceof TailraceError) || !error.place) return error;
    let { line } = error.place;
    for (const [index, { text }] of entries.entries()) {
      const lines = text.split('\n').length;
      if (line > lines && index < entries.length - 1) line -= lines;
      else if (index === 0 && this.#file) return error;
      else break;
    }
    return new TailraceError({
      ...error,
      message: error.message,
      place: { ...error.place, file: TYPED, line },
    });
  }
}

function textOf(entries: readonly Entry[]): string {
  return entries.map(({ text }) => text).join('\n');
}

function definitionsIn(script: string): string {
  let [text, from] = [`${script}\n;`, 0];
  for (const statement of splitStatements(text).statements) {
    const start = text.indexOf(statement.text, from);
    if (start < 0) continue;
    from = start + statement.text.length;
    if (statement.kind === 'insert')
      text = text.slice(0, start) + statement.text.replace(/./g, ' ') + text.slice(from);
  }
  return text;
}
