import type { Kafka } from '#kafka';
import { changeTopic, type SourcePlan, type TableMark, type TableName } from '#model';
import { endOfRequests, requestsTopic } from './backfill-request.js';
import { withConnector } from './check-source.js';
import type { SourceContext, SourceDefinition } from './source-connector.js';
import { StateWatch } from './state-watch.js';

/** How often to ask whether a table that the source has not heard of is still there. */
const RELIST_MILLIS = 2000;

export interface SourceGoal {
  /** The marks of the source's tables once they cover the goal; undefined until then. It may throw an outage. */
  poll(): Promise<TableMark[] | undefined>;
  close(): Promise<void>;
}

/** The goal of having published all that the database has committed by now, every snapshot and backfill included. */
export async function sourceGoal(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
  kafka: Kafka,
): Promise<SourceGoal> {
  const { pipeline } = context;
  const topicOf = (table: TableName): string => changeTopic(pipeline, source.name, table);
  const goal = await withConnector(definition, source, context, async (connector) => {
    const topics = (await connector.tables()).map(topicOf);
    const head = await connector.head();
    return { topics, reached: (position: unknown) => connector.reached(position, head) };
  });
  const requests = await requestsSoFar(kafka, requestsTopic(pipeline, source.name));
  const watch = new StateWatch(kafka, pipeline, source);
  let listed = Date.now();

  /** A table may be dropped before the source first starts, and then never gets a mark. */
  async function forgetDropped(): Promise<void> {
    if (Date.now() - listed < RELIST_MILLIS) return;
    const present = await withConnector(definition, source, context, (connector) => connector.tables());
    const topics = new Set(present.map(topicOf));
    goal.topics = goal.topics.filter((topic) => topics.has(topic));
    listed = Date.now();
  }

  return {
    async poll() {
      await watch.catchUp();
      const { checkpoint, tables } = watch.state;
      if (!watch.hasAccepted(requests) || !goal.reached(checkpoint!.position)) return undefined;
      if (goal.topics.some((topic) => !tables.has(topic))) return void (await forgetDropped());
      return watch.snapshots().length === 0 ? watch.marks() : undefined;
    },
    close: () => watch.close(),
  };
}

async function requestsSoFar(kafka: Kafka, topic: string): Promise<number> {
  if (!(await kafka.topics()).has(topic)) return 0;
  const reader = kafka.reader();
  return endOfRequests(reader, topic, 0).finally(() => reader.close());
}
