import { appsOf } from '#catalog';
import { type Environment, type Plan, sleep } from '#model';
import { until } from './caught-up.js';
import { type AppLog, SupervisedApp } from './supervised-app.js';

export interface PipelineRun {
  readonly plan: Plan;
  readonly file: string;
  /** With TAILRACE_BROKERS set. Without a registry's URL, the schema-registry app runs too. */
  readonly environment: Environment;
  readonly log: AppLog;
  readonly signal: AbortSignal;
}

/**
 * Runs the plan's apps until the signal aborts, one stops with a cause, or `meanwhile` ends, and returns when all have
 * exited. `meanwhile` starts when they are ready.
 */
export async function runPipeline(
  run: PipelineRun,
  meanwhile: (signal: AbortSignal) => Promise<void> = forever,
): Promise<void> {
  const ending = new AbortController();
  const signal = AbortSignal.any([run.signal, ending.signal]);
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    if (!signal.aborted) failures.push(error);
    ending.abort();
  };
  const exits: Promise<void>[] = [];
  const start = (name: string, environment: Environment): SupervisedApp => {
    const app = new SupervisedApp(name, [run.file], environment, run.log);
    exits.push(app.run(signal).catch(fail));
    return app;
  };

  try {
    let registryUrl = run.environment.TAILRACE_REGISTRY_URL;
    if (!registryUrl) {
      const registry = start('schema-registry', run.environment);
      registryUrl = await until(() => Promise.resolve(registry.url), signal);
    }
    const apps = appsOf(run.plan).map((name) =>
      start(name, { ...run.environment, TAILRACE_REGISTRY_URL: registryUrl }),
    );
    for (const app of apps) await until(() => app.isReady(), signal);
    await meanwhile(signal);
  } catch (error) {
    fail(error);
  }
  ending.abort();
  await Promise.all(exits);
  if (failures.length > 0) throw failures[0];
}

async function forever(signal: AbortSignal): Promise<void> {
  while (!signal.aborted) await sleep(3_600_000, signal);
}
