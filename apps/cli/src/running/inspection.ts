import { checkSource, type Warning } from '#capture';
import { sinkDefinition, sourceDefinition } from '#catalog';
import { tablesSharingSinkKeys } from '#dataflow';
import { checkRegistry } from '#events';
import type { Kafka } from '#kafka';
import {
  asProblems,
  type Plan,
  positionsTopic,
  type Query,
  type Settings,
  silentLogger,
  type SinkPlan,
  type TailraceError,
} from '#model';
import { checkQueries } from '#processor';
import { hasKafka, withKafka } from '../local-servers.js';

export interface Inspection {
  /** What would keep the apps from working. */
  readonly problems: readonly TailraceError[];
  readonly warnings: readonly Warning[];
  /** Whether Kafka shows that the pipeline has been started before. */
  readonly hasRun: boolean;
}

/** Looks at every server that the pipeline uses, and changes none. */
export function inspect(settings: Settings, plan: Plan): Promise<Inspection> {
  return hasKafka(settings)
    ? withKafka(settings, (kafka) => inspectWith(settings, plan, kafka))
    : inspectWith(settings, plan);
}

async function inspectWith(settings: Settings, plan: Plan, kafka?: Kafka): Promise<Inspection> {
  let topics: ReadonlyMap<string, number> | undefined;
  const ofKafka = await problemsOf(async () => {
    topics = await kafka?.topics();
    if (kafka) await checkQueries(kafka, plan);
  });
  const context = { pipeline: plan.name, log: silentLogger };
  const registryUrl = settings.environment.TAILRACE_REGISTRY_URL;
  const [sources, others] = await Promise.all([
    Promise.all(
      plan.sources.map((source) => checkSource(sourceDefinition(source), source, context, topics && kafka)),
    ),
    Promise.all([
      ...plan.sinks.map((sink) => problemsOf(() => checkSink(sink))),
      registryUrl ? problemsOf(() => checkRegistry(registryUrl)) : [],
    ]),
  ]);
  return {
    problems: [...ofKafka, ...sources.flatMap(({ problems }) => problems), ...others.flat()],
    warnings: [...sources.flatMap(({ warnings }) => warnings), ...plan.queries.flatMap(sharedKeyWarnings)],
    hasRun: plan.sources.every(({ name }) => topics?.has(positionsTopic(plan.name, name))),
  };
}

async function checkSink(sink: SinkPlan): Promise<void> {
  const connector = await sinkDefinition(sink).open(sink.options, {
    pipeline: sink.name,
    log: silentLogger,
    directory: '',
    whole: false,
  });
  await connector.check(new AbortController().signal).finally(() => connector.close());
}

function problemsOf(check: () => Promise<void>): Promise<TailraceError[]> {
  return check().then(() => [], asProblems);
}

function sharedKeyWarnings(query: Query): Warning[] {
  const tables = tablesSharingSinkKeys(query).join(' and ');
  if (!tables) return [];
  return [
    {
      code: 'query.shared-sink-key',
      message: `Several rows of ${tables} can reach one key of ${query.sink.name}. Only the one with the greatest key then shows.`,
      remedy: `If each should show, add the key of ${tables} to the primary key of ${query.sink.name}.`,
    },
  ];
}
