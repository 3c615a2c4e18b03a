import { type Environment, errorsIn, type Plan, TableOptions, TailraceError } from '#model';
import { type PipelineConnector, planYaml } from '../plan-yaml.js';
import { type FlagLine, flagLines } from './flag-lines.js';
import type { SyncFlags } from './read-flags.js';

const PASSWORD = 'source_db.password';
const VARIABLE = 'TAILRACE_SYNC_PASSWORD';

export interface FlagPipeline {
  readonly plan: Plan;
  readonly yaml: string;
  /** What `yaml` must be read with. */
  readonly environment: Environment;
  /** The variable that `yaml` reads the password from, unless it has the password itself. */
  readonly passwordVariable: string | undefined;
  /** Gives what was thrown, with each error that has a place in `yaml` naming its flag instead. */
  readonly inFlagTerms: (thrown: unknown) => unknown;
}

/** Compiles the flags to YAML, and that to the plan. Only under `--print` does the YAML hold a password. */
export function planFlags(
  flags: SyncFlags,
  connectors: readonly PipelineConnector[],
  given: Environment,
): FlagPipeline {
  const password = flags.values[PASSWORD];
  const reference = /^\$\{([A-Za-z_]\w*)\}$/.exec(password ?? '')?.[1];
  const hidden = password !== undefined && reference === undefined && !flags.print;
  const lines = flagLines({ ...flags.values, ...(hidden && { [PASSWORD]: `\${${VARIABLE}}` }) }, connectors);
  const yaml = lines.map(({ text }) => `${text}\n`).join('');
  const inFlagTerms = (thrown: unknown): unknown => {
    const errors = errorsIn(thrown).map((error) => namingFlag(error, lines));
    return errors.length === 1 ? errors[0] : new AggregateError(errors);
  };
  try {
    const environment = hidden ? { ...given, [VARIABLE]: expanded(password, given) } : given;
    const plan = planYaml({ file: '', bytes: Buffer.from(yaml), connectors, environment });
    const passwordVariable = hidden ? VARIABLE : reference;
    return {
      plan: { ...plan, notes: [...flags.notes, ...plan.notes] },
      yaml,
      environment,
      passwordVariable,
      inFlagTerms,
    };
  } catch (thrown) {
    throw inFlagTerms(thrown);
  }
}

function expanded(password: string, environment: Environment): string {
  try {
    return TableOptions.of({ password }, environment).text('password');
  } catch {
    const message = `--${PASSWORD} has a \${NAME} in it, and that variable is not set.`;
    const remedy =
      "Set it. If that is part of the password, put the password in a variable and give '${NAME}' alone.";
    throw new TailraceError({ code: 'usage.flag', severity: 'usage', message, remedy });
  }
}

function namingFlag(error: unknown, lines: readonly FlagLine[]): unknown {
  if (!(error instanceof TailraceError)) return error;
  const { severity, remedy, place } = error;
  const flag = place && lines[place.line - 1]?.flag;
  if (!flag) {
    const message = error.message.replace("which 'tables' reads", 'which the flags select');
    return new TailraceError({ code: error.code, severity, message, remedy });
  }
  const message = `--${flag}${error.message.replace(/^(The option '[^']*'(?= ))?/, (option) => (option ? '' : ': '))}`;
  return new TailraceError({ code: 'usage.flag', severity, message, remedy });
}
