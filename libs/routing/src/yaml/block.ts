import { type Environment, nearest, type OptionSpec, TableOptions, type TailraceError } from '#model';
import { type Mistakes, type Script, sentenceEnd, type Span, specNamed, suggest } from '#sql';
import type { YamlMap, YamlValue } from './parse-yaml.js';

/** What every step of reading one file shares. */
export interface Reading {
  readonly script: Script;
  readonly environment: Environment;
  readonly mistakes: Mistakes;
  readonly notes: string[];
}

/** A `nested` key holds a block or a list, and any other holds one value. */
export type Keys = Readonly<Record<string, OptionSpec & { readonly nested?: boolean }>>;

export const HONOURED = { use: 'honoured' } as const;
export const REQUIRED = { use: 'honoured', required: true } as const;
export const NESTED = { use: 'honoured', nested: true } as const;

const VARIABLE = /\$\{[A-Za-z_]\w*\}/;

/** A YAML mapping. Its mistakes are gathered, so that reading goes on after each. */
export class Block {
  readonly #entries = new Map<string, YamlMap['entries'][number]>();
  /** Those of its keys that hold one value. */
  readonly options: TableOptions;

  /** `title` names it in the middle of a sentence, and `heading` is where a missing key is reported. */
  constructor(
    readonly reading: Reading,
    private readonly title: string,
    value: YamlValue | undefined,
    private readonly heading: Span,
  ) {
    const { script, mistakes } = reading;
    if (value && value.kind !== 'map' && !isEmpty(value))
      throw script.error(
        'pipeline.structure',
        value,
        `Expected the keys of ${title} here.`,
        'Write each on a line of its own, as "key: value".',
      );
    for (const entry of value?.kind === 'map' ? value.entries : []) {
      if (this.#entries.has(entry.key.text)) {
        const message = `'${script.shown(entry.key)}' is written twice in ${title}.`;
        mistakes.add(script.error('pipeline.structure', entry.key, message, 'Keep one.'));
      } else this.#entries.set(entry.key.text, entry);
    }
    this.options = this.optionsWith({});
  }

  /** `changes` leaves out the keys that it maps to undefined, and adds the others as if written at the key `at`. */
  optionsWith(changes: Readonly<Record<string, string | undefined>>, at = ''): TableOptions {
    const { script, environment } = this.reading;
    const written = new Map(
      [...this.#entries].flatMap(([name, { value }]) =>
        value.kind === 'text' ? [[name, { value: value.text, place: script.place(value) }] as const] : [],
      ),
    );
    const place = script.place(this.heading);
    const added = written.get(at)?.place ?? place;
    for (const [name, value] of Object.entries(changes)) {
      if (value === undefined) written.delete(name);
      else written.set(name, { value, place: added });
    }
    return new TableOptions(written, environment, place);
  }

  value(name: string): YamlValue | undefined {
    return this.#entries.get(name)?.value;
  }

  /** Its value with `${NAME}` expanded and no spaces around it; undefined if that leaves nothing. */
  text(name: string): string | undefined {
    return this.options.optional(name)?.trim() || undefined;
  }

  child(name: string): Block {
    const entry = this.#entries.get(name);
    return new Block(this.reading, `the ${name} block`, entry?.value, entry?.key ?? this.heading);
  }

  /** Reads each block of a list, and leaves out those that are wrong. */
  children<T>(name: string, read: (block: Block) => T | undefined): T[] {
    const { script, mistakes } = this.reading;
    const value = this.value(name);
    if (!value || isEmpty(value)) return [];
    if (value.kind !== 'list') {
      mistakes.add(
        script.error(
          'pipeline.structure',
          value,
          `'${name}' must be a list.`,
          'Start each of its entries with "- ".',
        ),
      );
      return [];
    }
    return value.items.flatMap(
      (item) => this.attempt(() => read(new Block(this.reading, `an entry of '${name}'`, item, item))) ?? [],
    );
  }

  /** Gives undefined for a step that finds a mistake. */
  attempt<T>(step: () => T): T | undefined {
    let result: T | undefined;
    this.reading.mistakes.attempt(() => (result = step()));
    return result;
  }

  /** Judges every key, and notes those that have no effect. */
  check(keys: Keys): void {
    const names = Object.keys(keys).filter((name) => !name.endsWith('*'));
    /** With those that were meant, so that one slip is one error. */
    const given = new Set<string>();
    for (const name of this.#entries.keys()) {
      const spec = specNamed(keys, name);
      given.add(spec ? name : (nearest(name, names) ?? name));
      this.attempt(() => this.#checkKey(name, spec, names));
    }
    for (const [name, spec] of Object.entries(keys)) {
      if (spec.use === 'honoured' && spec.required && !given.has(name))
        this.reading.mistakes.add(this.missing(name));
    }
  }

  missing(name: string, remedy = `Add "${name}:" to it.`): TailraceError {
    const { start, end } = this.heading;
    return this.reading.script.error(
      'pipeline.option',
      { start, end },
      `'${name}' is missing from ${this.title}.`,
      remedy,
    );
  }

  #checkKey(name: string, spec: Keys[string] | undefined, names: readonly string[]): void {
    const { script, notes } = this.reading;
    const { key, value } = this.#entries.get(name)!;
    const shown = `'${script.shown(key).replace(/^["']|["']$/g, '')}'`;
    if (!spec) {
      const message = `There is no option ${shown} in ${this.title}.`;
      throw script.error('pipeline.option', key, message, suggest(name, names, 'Remove it.', "'"));
    } else if (spec.use === 'refused') {
      const message = `The option ${shown} is not supported: ${sentenceEnd(spec.reason)}`;
      throw script.error('pipeline.option', key, message, spec.remedy);
    } else if (spec.use === 'no-effect') {
      notes.push(`The option ${shown} of ${this.title} has no effect: ${sentenceEnd(spec.reason)}`);
    } else if (value.kind === 'text') {
      if (!VARIABLE.test(value.text)) spec.validate?.(this.options, name);
    } else if (!spec.nested) {
      const remedy = 'Put it in \'single quotes\' if it starts with [ or {, or has ": " in it.';
      throw script.error('pipeline.structure', value, `The option ${shown} takes one value.`, remedy);
    }
  }
}

function isEmpty(value: YamlValue): boolean {
  return value.kind === 'text' && ['', '~', 'null'].includes(value.text);
}
