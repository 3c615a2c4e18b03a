import { type ConnectorSpec, nearest, type OptionSpec, type TableOptions, topicPart } from '#model';
import type { Assignment, CreateTable } from '../syntax/ast.js';
import type { Script } from '../text/script.js';
import type { OptionNames } from '../text/secret-mask.js';
import { CATALOG_OPTIONS } from './catalog-options.js';
import type { DeclaredTable } from './declared-table.js';
import { suggest } from '../planning/context.js';
import { Mistakes } from '../planning/mistakes.js';
import { NAME_RULE, SETTING_NAMES } from '../planning/settings.js';

export const SOURCE_NAME = 'source.name';

const SOURCE_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  [SOURCE_NAME]: { use: 'honoured', serverScope: true },
};

function optionsOf(spec: ConnectorSpec): Readonly<Record<string, OptionSpec>> {
  return { connector: { use: 'honoured' }, ...(spec.role === 'source' && SOURCE_OPTIONS), ...spec.options };
}

export function optionNames(connectors: readonly ConnectorSpec[]): OptionNames {
  const all = connectors.flatMap((spec) => Object.entries(optionsOf(spec)));
  const secret = all.filter(([, option]) => option.use === 'honoured' && option.secret).map(([name]) => name);
  const honoured = all.filter(([, option]) => option.use === 'honoured').map(([name]) => name);
  return {
    secret,
    harmless: new Set(
      [...honoured, ...SETTING_NAMES, ...CATALOG_OPTIONS].filter((name) => !secret.includes(name)),
    ),
  };
}

export function optionSpec(spec: ConnectorSpec, name: string): OptionSpec | undefined {
  return specNamed(optionsOf(spec), name);
}

export function specNamed(options: ConnectorSpec['options'], name: string): OptionSpec | undefined {
  if (Object.hasOwn(options, name)) return options[name];
  const [longest] = Object.keys(options)
    .filter((pattern) => pattern.endsWith('*') && name.startsWith(pattern.slice(0, -1)))
    .sort((a, b) => b.length - a.length);
  return longest === undefined ? undefined : options[longest];
}

/** A source, a sink, or one of each. */
export function connectorsOf(
  script: Script,
  table: CreateTable,
  connectors: readonly ConnectorSpec[],
): ConnectorSpec[] {
  const value = table.options.find(({ name }) => name.text === 'connector')?.value;
  const specs = connectors.filter(({ names }) => value && names.includes(value.text));
  if (specs.length) return specs;
  const names = [...new Set(connectors.flatMap((connector) => connector.names))];
  const choices = names.map((name) => `'${name}'`).join(', ');
  if (!value) {
    const message = `The table ${table.name.text} has no option 'connector'.`;
    throw script.error('pipeline.option', table.name, message, `Add 'connector' = one of ${choices}.`);
  }
  const remedy = suggest(value.text, names, `Use one of ${choices}.`, "'");
  throw script.error('pipeline.option', value, `Tailrace has no connector ${script.shown(value)}.`, remedy);
}

/**
 * Throws every option that is wrong in the role of `spec`, and gives a note on each that has no effect. Those of the
 * connector's other role are let be. Without `spec`, while the role is not known, only names are checked.
 */
export function checkOptions(
  script: Script,
  table: DeclaredTable,
  spec: ConnectorSpec | undefined,
): string[] {
  const { options } = table;
  const roles = [table.source, table.sink].filter((role) => role !== undefined);
  const notes: string[] = [];
  const mistakes = new Mistakes();
  const names = roles.flatMap((role) => Object.keys(optionsOf(role))).filter((name) => !name.endsWith('*'));
  /** With those that were meant, so that one slip is one error. */
  const given = new Set(options.names());

  const check = ({ name, value }: Assignment): void => {
    const uses = roles.flatMap((role) => optionSpec(role, name.text)?.use ?? []);
    const option = spec && optionSpec(spec, name.text);
    const shown = script.shown(name);
    if (!uses.length) {
      given.add(nearest(name.text, names) ?? name.text);
      const message = `The connector '${options.written('connector')}' has no option ${shown}.`;
      throw script.error('pipeline.option', name, message, suggest(name.text, names, 'Remove it.', "'"));
    } else if (option?.use === 'refused') {
      const message = `The option ${shown} is not supported: ${sentenceEnd(option.reason)}`;
      throw script.error('pipeline.option', name, message, option.remedy);
    } else if (option?.use === 'no-effect' && !uses.includes('honoured')) {
      notes.push(`The option ${shown} of ${table.name.text} has no effect: ${sentenceEnd(option.reason)}`);
    } else if (option?.use === 'honoured' && !/\$\{[A-Za-z_]\w*\}/.test(value.text)) {
      option.validate?.(options, name.text);
    }
  };
  const require = (name: string): void => {
    if (given.has(name)) return;
    throw options.error(
      name,
      `is missing from ${table.name.text}`,
      `Add '${name}' = '…' to its WITH clause.`,
    );
  };

  for (const assignment of table.definition.options) mistakes.attempt(() => check(assignment));
  for (const [name, option] of Object.entries(spec?.options ?? {}))
    if (option.use === 'honoured' && option.required) mistakes.attempt(() => require(name));
  mistakes.attempt(() => checkSourceName(options));
  mistakes.throwAny();
  return notes;
}

export function checkSourceName(options: TableOptions): void {
  const name = options.written(SOURCE_NAME);
  if (name === undefined || (name !== '' && name !== 'result' && topicPart(name) === name)) return;
  throw options.error(SOURCE_NAME, "cannot be part of a topic's name", `${NAME_RULE}, other than 'result'.`);
}

export function sentenceEnd(reason: string): string {
  return reason.endsWith('.') ? reason : `${reason}.`;
}
