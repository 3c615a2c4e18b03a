import type { Kafka } from '#kafka';
import type { Plan, TableMark } from '#model';
import { type Progress, recordKey, routedTopic, ruleOf, TableRules } from '#routing';
import { RecordFollower, SourceFollower } from './followers.js';
import { routerTopics } from './router-topics.js';

export interface RouterGoal {
  /** Whether the result topics and their listings reflect every change before the marks. A table that is set aside counts. */
  poll(): Promise<boolean>;
  close(): Promise<void>;
}

/** Its topics must exist, as they do once the processor is ready. */
export async function routerGoal(kafka: Kafka, plan: Plan, marks: readonly TableMark[]): Promise<RouterGoal> {
  const topics = routerTopics(plan);
  const rules = new TableRules(plan);
  const reader = kafka.reader();
  const source = new SourceFollower(topics.positions);
  await source.catchUp(reader).catch(async (error: unknown) => {
    await reader.close();
    throw error;
  });
  const ends = new Map(marks.map((mark) => [mark.topic, mark.ends]));
  const tasks = Array.from(
    { length: plan.partitions },
    (_, partition) => new RecordFollower(topics.records, partition),
  );

  let waiting = [...source.listings.values()]
    .filter(({ table }) => rules.selects(table))
    .flatMap(({ table, topic, offset: listed }) => {
      const rule = ruleOf(plan.sync!.rules, rules.transformOf(table));
      const isDone = (progress: Progress | undefined): boolean =>
        progress?.rule === rule &&
        progress.listed >= listed &&
        (!!progress.held ||
          progress.offsets.every((offset, partition) => offset >= (ends.get(topic)?.[partition] ?? 0)));
      return rules
        .sinksOf(table)
        .map((sink) => ({ key: recordKey('progress', routedTopic(plan.name, sink), topic), isDone }));
    });
  return {
    async poll() {
      for (const task of tasks) await task.catchUp(reader);
      waiting = waiting.filter(
        ({ key, isDone }) => !tasks.some(({ values }) => isDone(values.get(key) as Progress | undefined)),
      );
      return waiting.length === 0;
    },
    close: () => reader.close(),
  };
}
