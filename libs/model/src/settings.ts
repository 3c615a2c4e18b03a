import { resolve } from 'node:path';
import { usage } from './errors.js';
import type { Environment } from './options.js';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** The TAILRACE_* variables. An empty one counts as unset. */
export class Settings {
  readonly home: string;
  readonly httpHost: string;
  /** 0 takes any free port. */
  readonly httpPort: number;
  readonly logLevel: LogLevel;
  /** Set by `--until-caught-up` for its apps: a sink that has read all there is commits without waiting out its interval. */
  readonly catchingUp: boolean;

  constructor(readonly environment: Environment) {
    this.home = resolve(environment.TAILRACE_HOME || '.tailrace');
    this.httpHost = environment.TAILRACE_HTTP_HOST || '127.0.0.1';
    this.httpPort = Number(environment.TAILRACE_HTTP_PORT || 0);
    if (!Number.isInteger(this.httpPort) || this.httpPort < 0 || this.httpPort > 65_535) {
      throw usage(
        'settings.http-port',
        'TAILRACE_HTTP_PORT is not a port number.',
        'Set it to one from 0 to 65535.',
      );
    }
    const level = LOG_LEVELS.find(
      (each) => each === (environment.TAILRACE_LOG_LEVEL || 'info').toLowerCase(),
    );
    if (!level)
      throw usage(
        'settings.log-level',
        'TAILRACE_LOG_LEVEL is unknown.',
        `Set it to one of ${LOG_LEVELS.join(', ')}.`,
      );
    this.logLevel = level;
    this.catchingUp = Boolean(environment.TAILRACE_CATCHING_UP);
  }

  get brokers(): string {
    return this.#required('TAILRACE_BROKERS', "your Kafka brokers' host:port");
  }

  get registryUrl(): string {
    return this.#required(
      'TAILRACE_REGISTRY_URL',
      'the address of a schema registry, such as the schema-registry app',
    );
  }

  #required(name: string, what: string): string {
    const value = this.environment[name];
    if (value) return value;
    throw usage('settings.missing', `${name} is not set.`, `Set it to ${what}.`);
  }
}

/** Where a pipeline's apps keep their caches. It may be deleted at any time. */
export function localDirectory(home: string, pipeline: string): string {
  return resolve(home, 'state', pipeline);
}
