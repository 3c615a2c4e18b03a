import type { Kafka } from '#kafka';
import { positionsTopic, type SourcePlan, type TableMark } from '#model';
import { distinctTables, withConnector } from './check-source.js';
import type { SourceContext, SourceDefinition } from './source-connector.js';
import { SourceState } from './source-state.js';

export interface SourceGoal {
  /** The marks of the source's tables once they cover the goal; undefined until then. It may throw an outage. */
  poll(): Promise<TableMark[] | undefined>;
  close(): Promise<void>;
}

/** The goal of having published all that the database has committed by now, every snapshot included. */
export async function sourceGoal(
  definition: SourceDefinition,
  source: SourcePlan,
  context: SourceContext,
  kafka: Kafka,
): Promise<SourceGoal> {
  const reachedHead = await withConnector(definition, source, context, async (connector) => {
    const head = await connector.head();
    return (position: unknown) => connector.reached(position, head);
  });
  const positions = positionsTopic(context.pipeline, source.name);
  const topics = distinctTables(source).map(({ topic }) => topic);
  const state = new SourceState(positions);
  const reader = kafka.reader();
  let exists = false;
  return {
    async poll() {
      exists ||= (await kafka.topics()).has(positions);
      if (exists) await state.catchUp(reader);
      const { checkpoint, tables, marks, whole } = state;
      if (!whole || !checkpoint || checkpoint.partial || !reachedHead(checkpoint.position)) return undefined;
      const done = topics.every((topic) => tables.has(topic) && !tables.get(topic)!.snapshot);
      return done ? topics.map((topic) => marks.get(topic)!) : undefined;
    },
    close: () => reader.close(),
  };
}
