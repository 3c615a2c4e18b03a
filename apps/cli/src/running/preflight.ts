import { checkSource } from '#capture';
import { sinkDefinition, sourceDefinition } from '#catalog';
import { type Plan, silentLogger, type SinkPlan, TailraceError } from '#model';

/** What would keep the apps from working, found before any starts so that each problem is told once. */
export async function preflight(plan: Plan, signal: AbortSignal): Promise<TailraceError[]> {
  const context = { pipeline: plan.name, log: silentLogger };
  const sources = await Promise.all(
    plan.sources.map((source) => checkSource(sourceDefinition(source), source, context)),
  );
  // Preparing a sink creates its target, which a pipeline that cannot start should not leave behind.
  if (sources.some((problems) => problems.length > 0)) return sources.flat();
  return (await Promise.all(plan.sinks.map((sink) => sinkProblems(sink, signal)))).flat();
}

async function sinkProblems(sink: SinkPlan, signal: AbortSignal): Promise<TailraceError[]> {
  try {
    const connector = await sinkDefinition(sink).open(sink, { log: silentLogger });
    await connector.prepare(signal).finally(() => connector.close());
    return [];
  } catch (error) {
    if (error instanceof TailraceError) return [error];
    throw error;
  }
}
