import { usage } from '#model';
import type { TypedStatement } from '#sql';
import { print, tell } from '../terminal.js';
import type { Jobs } from './jobs.js';
import { description, listing } from './listings.js';
import { type Result, textResult } from './result-printer.js';
import type { SessionScript } from './session-script.js';
import { storedRows } from './stored-rows.js';

const HELP = `Statements end with a semicolon.

  SET, CREATE, DROP, USE      Define what later statements use
  INSERT INTO … SELECT …      Start a job, which runs until the shell ends
  SELECT …                    Show the rows that lake tables or indexes hold
  SHOW TABLES, DESCRIBE name  Show what is declared
  SHOW JOBS                   List the jobs
  STOP JOB 'name'             Stop one. The same INSERT goes on from where it was
  RESET JOB 'name'            Stop one, and remove its topics, slots and state
  EXIT                        Stop the jobs and leave`;

const COMMAND = /^(?<verb>\w+)\s*(?<rest>[^]*?)\s*;$/;
const JOB = /^JOB\s+'([^']*)'$/i;

/** Carries out one statement at a time. */
export class Shell {
  readonly #noted = new Set<string>();

  constructor(
    private readonly script: SessionScript,
    private readonly jobs: Jobs,
    private readonly show: (result: Result) => Promise<void>,
  ) {}

  /** Gives false for EXIT. */
  async execute({ kind, text }: TypedStatement, signal: AbortSignal): Promise<boolean> {
    const { verb = '', rest = '' } = COMMAND.exec(text)?.groups ?? {};
    if (/^(EXIT|QUIT)$/i.test(verb) && !rest) return false;
    if (kind === 'insert') await this.#insert(text, signal);
    else if (kind === 'select') await this.#select(text, signal);
    else if (kind === 'show') await this.show(this.#listing(rest));
    else if (kind === 'describe') await this.show(description(rest, this.script.declarations()));
    else if (/^HELP$/i.test(verb)) print(HELP);
    else if (/^(STOP|RESET)$/i.test(verb) && JOB.test(rest))
      await this.#end(verb.toUpperCase(), JOB.exec(rest)![1]!);
    else this.#define(text);
    return true;
  }

  #define(text: string): void {
    for (const note of this.script.define(text).notes) {
      if (!this.#noted.has(note)) tell(`note: ${note}`);
      this.#noted.add(note);
    }
  }

  async #insert(text: string, signal: AbortSignal): Promise<void> {
    const job = this.script.insertion(text);
    await this.jobs.start(job, signal);
    job.accept();
    tell(`The job ${job.plan.name} is running.`);
  }

  async #select(text: string, signal: AbortSignal): Promise<void> {
    const reading = this.script.reading(text);
    await this.jobs.settle([...reading.sinks.keys()], signal);
    await this.show({ columns: reading.columns, rows: storedRows(reading, signal) });
  }

  async #end(verb: string, name: string): Promise<void> {
    await (verb === 'STOP' ? this.jobs.stop(name) : this.jobs.reset(name));
    this.script.forgetJob(name);
    tell(`The job ${name} is ${verb === 'STOP' ? 'stopped' : 'reset'}.`);
  }

  #listing(what: string): Result {
    if (/^JOBS$/i.test(what)) return textResult(['job name', 'status', 'tables'], this.jobs.list());
    const result = listing(what, this.script.declarations());
    if (result) return result;
    const remedy = 'Write SHOW TABLES, VIEWS, JOBS, CURRENT CATALOG or CURRENT DATABASE.';
    throw usage('shell.unknown-listing', 'The shell cannot show that.', remedy);
  }
}
