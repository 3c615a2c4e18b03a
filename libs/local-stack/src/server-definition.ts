import type { Command } from './host/programs.js';
import type { Progress } from './progress.js';

/** What is particular to one instance of a server. */
export interface Site<Port extends string> {
  /** Holds all its files, and is its working directory. */
  readonly directory: string;
  readonly ports: Readonly<Record<Port, number>>;
  /** The administrator's. Letters and digits only, so it needs no quoting anywhere. */
  readonly password: string;
  readonly progress: Progress;
}

/** One kind of server. `Server` does the rest: ports, locks, the process, waiting and stopping. */
export interface ServerDefinition<Address, Port extends string = string> {
  readonly title: string;
  readonly ports: readonly Port[];
  /** Settings from outside. A server that runs with others is restarted. */
  readonly settings?: string;
  /** What makes it shut down without waiting for its clients. SIGTERM by default. */
  readonly stopSignal?: NodeJS.Signals;
  /** What it logs once it holds its ports. Until then, an answer on them may be a stranger's. */
  readonly banner?: RegExp;
  /** Fetches programs, creates data and writes settings as needed, and gives the command to run. */
  prepare(site: Site<Port>): Promise<Command>;
  /** Whether it is ready for clients. A rejection means "not yet". */
  answers(site: Site<Port>): Promise<boolean>;
  address(site: Site<Port>): Address;
}
