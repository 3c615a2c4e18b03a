import { mkdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { CONNECTORS } from '#catalog';
import { messageOf, Settings, stop } from '#model';
import { type FlagPipeline, planFlags, readSyncFlags, SYNC_FLAGS } from '#routing';
import { terminalLog } from '../running/app-log.js';
import { launch } from '../running/launch.js';
import { interruption, print, tell } from '../terminal.js';

export async function sync(settings: Settings, args: readonly string[]): Promise<void> {
  if (args.length === 0 || args.includes('--help') || args[0] === '-h') return print(help());
  const flags = readSyncFlags(args);
  const pipeline = planFlags(flags, CONNECTORS, settings.environment);
  if (flags.print) return printYaml(pipeline);

  const { plan, yaml, environment, passwordVariable, inFlagTerms } = pipeline;
  const file = join(settings.home, 'pipelines', `${plan.name}.yaml`);
  await save(file, yaml);
  tell(`The pipeline ${plan.name} is in ${file}.`);
  tell(`Commands such as check and reset take that file, with the password in ${passwordVariable}.`);
  const job = { plan, file, untilCaughtUp: flags.untilCaughtUp, log: terminalLog(), signal: interruption() };
  await launch(new Settings(environment), job).catch((thrown: unknown) => {
    throw inFlagTerms(thrown);
  });
}

function printYaml({ plan, yaml, passwordVariable }: FlagPipeline): void {
  print(yaml.trimEnd());
  for (const note of plan.notes) tell(`note: ${note}`);
  if (!passwordVariable)
    tell(
      "note: This holds the password. To read it from a variable instead, give --source_db.password '${DB_PASSWORD}'.",
    );
}

/** In one step, since the apps of another instance may be reading it. */
async function save(file: string, text: string): Promise<void> {
  const draft = `${file}.${process.pid}`;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, text);
    await rename(draft, file);
  } catch (error) {
    throw stop(
      'sync.unwritable',
      `Cannot write ${file}: ${messageOf(error)}.`,
      'Set TAILRACE_HOME to a folder that you can write to.',
    );
  }
}

function help(): string {
  const flags = {
    ...SYNC_FLAGS,
    'until-caught-up': 'exit once all that was committed before the start is in the lake',
    print: 'print the pipeline as YAML, and run nothing',
  };
  return [
    'Usage: tailrace sync FLAGS',
    '\nKeep a lake table for each table of a database.\n\nFlags:',
    ...Object.entries(flags).map(([name, text]) => `  --${name.padEnd(26)}${text}`),
    "\nLakeSoul's other flags, such as --flink.checkpoint, are accepted with a note.",
    '\nExample:\n  tailrace sync --source_db.host localhost --source_db.user root --source_db.password secret \\',
    '    --source_db.db_name shop --warehouse_path ./lake',
  ].join('\n');
}
