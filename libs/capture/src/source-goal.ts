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

/**
 * The goal of having published all that the database has committed by now, every snapshot, backfill and listing included.
 * It does not wait for a table that is set aside.
 */
export async function sourceGoal(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
  kafka: Kafka,
): Promise<SourceGoal> {
  const { pipeline } = context;
  const topicOf = (table: TableName): string => changeTopic(pipeline, source.name, table);
  const goal = await withConnector(definition, source, context, async (connector) => {
    const tables = await connector.tables();
    const head = await connector.head();
    return { tables, reached: (position: unknown) => connector.reached(position, head) };
  });
  const requests = await requestsSoFar(kafka, requestsTopic(pipeline, source.name));
  const watch = new StateWatch(kafka, pipeline, source, definition.logOnly);
  let listed = Date.now();

  /** A table may be dropped before the source first starts, and then never gets a mark. */
  async function forgetDropped(): Promise<void> {
    if (Date.now() - listed < RELIST_MILLIS) return;
    const present = await withConnector(definition, source, context, (connector) => connector.tables());
    const topics = new Set(present.map(topicOf));
    goal.tables = goal.tables.filter((table) => topics.has(topicOf(table)));
    listed = Date.now();
  }

  /** The sinks of a whole database know a table only by its listing. */
  function isUnheardOf(table: TableName): boolean {
    const { tables, listings } = watch.state;
    const topic = topicOf(table);
    return tables.has(topic) ? !!source.whole && !listings.has(topic) : !watch.leavesOut(table);
  }

  return {
    async poll() {
      await watch.catchUp();
      const { checkpoint } = watch.state;
      if (!watch.hasAccepted(requests) || !goal.reached(checkpoint!.position)) return undefined;
      goal.tables = goal.tables.filter(isUnheardOf);
      if (goal.tables.length > 0) return void (await forgetDropped());
      return watch.isAtRest() ? watch.marks() : undefined;
    },
    close: () => watch.close(),
  };
}

async function requestsSoFar(kafka: Kafka, topic: string): Promise<number> {
  if (!(await kafka.topics()).has(topic)) return 0;
  const reader = kafka.reader();
  return endOfRequests(reader, topic, 0).finally(() => reader.close());
}
