import type { Kafka } from '#kafka';
import { changeTopic, type Plan, type Query, type TableMark, tableMatcher } from '#model';
import { layoutOf } from './query-layout.js';
import { statusOf } from './task-status.js';

/** Gives a check, to be polled, of whether the result topic reflects every change before the marks. */
export function queryGoal(
  kafka: Kafka,
  plan: Plan,
  query: Query,
  marks: readonly TableMark[],
): () => Promise<boolean> {
  const { group, scans, stateful } = layoutOf(plan, query);
  const inputs = scans.flatMap(({ source, table: declared }) => {
    const matches = tableMatcher(declared.table);
    return marks.filter(
      ({ table, topic }) => matches(table) && topic === changeTopic(plan.name, source, table),
    );
  });
  const targets = [...new Set(inputs)]
    .flatMap(({ topic, ends }) => ends.map((offset, partition) => ({ topic, partition, offset })))
    .filter(({ offset }) => offset > 0);
  const queues = stateful
    ? Array.from({ length: plan.partitions }, (_, partition) => ({ topic: stateful.shuffle, partition }))
    : [];
  /** One that began no earlier than the epoch in which the last of those changes was read. */
  let epoch: number | undefined;

  return async () => {
    const read = new Map(
      (await kafka.committed(group, targets)).map(({ topic, partition, offset }) => [
        `${partition} ${topic}`,
        offset,
      ]),
    );
    if (targets.some(({ topic, partition, offset }) => (read.get(`${partition} ${topic}`) ?? 0) < offset))
      return false;
    const tasks = (await kafka.committed(group, queues)).flatMap((offset) => statusOf(offset)?.state ?? []);
    if (tasks.length < queues.length) return false;
    epoch ??= Math.max(...tasks.map((task) => task.epoch));
    return tasks.every(({ published }) => published >= epoch!);
  };
}
