import { readScriptText, scriptVariable } from '#catalog';
import { Settings, usage } from '#model';
import { splitStatements, type TypedStatement } from '#sql';
import { reportErrors } from '../error-text.js';
import { terminalLog } from '../running/app-log.js';
import { launch } from '../running/launch.js';
import { History } from '../shell/history.js';
import { Jobs } from '../shell/jobs.js';
import { printJson, printTable } from '../shell/result-printer.js';
import { SessionScript } from '../shell/session-script.js';
import { Shell } from '../shell/shell.js';
import { StatementInput } from '../shell/statement-input.js';
import { interruption, tell } from '../terminal.js';

export interface SqlFlags {
  readonly execute?: string;
  readonly untilCaughtUp?: boolean;
  readonly json?: boolean;
}

export async function sql(settings: Settings, file: string | undefined, flags: SqlFlags): Promise<void> {
  const source = file === undefined ? undefined : { file, text: await readScriptText(file) };
  const script = new SessionScript(settings.environment, source);
  await (flags.execute === undefined
    ? converse(settings, script, flags)
    : executeOnce(settings, script, flags));
}

/** A last INSERT runs in the foreground, as `run` does. */
async function executeOnce(settings: Settings, script: SessionScript, flags: SqlFlags): Promise<void> {
  const { statements, rest } = splitStatements(`${flags.execute}\n;`);
  const typed: TypedStatement[] = rest ? [...statements, { kind: 'other', text: rest }] : statements;
  if (typed.length === 0 || typed.slice(0, -1).some(({ kind }) => kind === 'insert')) {
    const remedy = 'Give one statement, after any definitions. Put several INSERTs in a STATEMENT SET.';
    throw usage('usage.statement', '-e needs a statement, and an INSERT can only come last.', remedy);
  }
  const shell = new Shell(
    script,
    new Jobs(settings, (show) => show(), reportErrors),
    flags.json ? printJson : printTable,
  );
  for (const statement of typed) {
    if (statement.kind !== 'insert') {
      await shell.execute(statement, new AbortController().signal);
      continue;
    }
    const { plan, file, text } = script.insertion(statement.text);
    const run = {
      plan,
      file,
      log: terminalLog(),
      signal: interruption(),
      untilCaughtUp: flags.untilCaughtUp,
    };
    await launch(new Settings({ ...settings.environment, ...scriptVariable(text) }), run);
  }
}

/** An error ends only its statement. Where no person is typing, it also sets the exit status. */
async function converse(settings: Settings, script: SessionScript, { json }: SqlFlags): Promise<void> {
  const ending = interruption();
  const input = new StatementInput(new History(settings.home), ending);
  const report = (error: unknown): void => {
    const status = reportErrors(error);
    if (!input.interactive) process.exitCode = Math.max(Number(process.exitCode ?? 0), status);
  };
  const interject = (show: () => void): void => input.interject(show);
  const jobs = new Jobs(settings, interject, (error) => interject(() => report(error)));
  const shell = new Shell(script, jobs, json ? printJson : printTable);
  if (input.interactive) tell('Statements end with a semicolon. Type HELP for a list, and EXIT to leave.');
  try {
    for await (const [statement, cancelled] of input.statements()) {
      const signal = AbortSignal.any([cancelled, ending]);
      const goesOn = await shell.execute(statement, signal).catch((error: unknown) => {
        if (signal.aborted) tell('Cancelled.');
        else report(error);
        return true;
      });
      if (!goesOn || ending.aborted) break;
    }
    if (!input.interactive && !ending.aborted) await jobs.finish(ending);
  } finally {
    await jobs.close();
  }
}
