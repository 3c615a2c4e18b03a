import { concernsQueriesOnly } from '#capture';
import { loadPlan } from '#catalog';
import { isOutage, type Settings, stop } from '#model';
import { withKafka } from '../local-servers.js';
import { appLog } from '../running/app-log.js';
import { caughtUp } from '../running/caught-up.js';
import { inspect } from '../running/inspection.js';
import { runPipeline } from '../running/run-pipeline.js';
import { interruption, tell } from '../terminal.js';

export async function run(
  settings: Settings,
  file: string,
  { untilCaughtUp }: { untilCaughtUp?: boolean },
): Promise<void> {
  const plan = await loadPlan(file, settings.environment);
  const { problems: found, hasRun } = await inspect(settings, plan);
  const problems = found.filter((problem) => !hasRun || !concernsQueriesOnly(problem));
  // A server that cannot be reached is most likely misnamed, unless the pipeline has used it before.
  const mayWait = hasRun && !untilCaughtUp && problems.every(isOutage);
  if (problems.length > 0 && !mayWait) throw new AggregateError(problems);
  for (const note of plan.notes) tell(`note: ${note}`);

  await withKafka(settings, async (kafka, brokers) => {
    const environment = { ...settings.environment, TAILRACE_BROKERS: brokers };
    const pipeline = {
      plan,
      file,
      environment,
      log: appLog(process.stdout.isTTY ? 'text' : 'json'),
      signal: interruption(),
    };
    if (!untilCaughtUp) return runPipeline(pipeline);
    let arrived = false;
    await runPipeline(pipeline, async (signal) => {
      await caughtUp(kafka, plan, signal);
      arrived = true;
    });
    if (!arrived)
      throw stop('run.interrupted', 'Stopped before the sinks had caught up.', 'Run it again to go on.');
    tell('Caught up.');
  });
}
