import type { Kafka } from '#kafka';
import type { Plan, Query, TableMark } from '#model';
import { layoutOf } from './query-layout.js';
import { statusOf } from './task-status.js';

/** Gives a check, to be polled, of whether the result topic reflects every change before the marks. */
export function queryGoal(
  kafka: Kafka,
  plan: Plan,
  query: Query,
  marks: readonly TableMark[],
): () => Promise<boolean> {
  const { group, inputs, stateful } = layoutOf(plan, query);
  const targets = marks
    .filter(({ topic }) => inputs.includes(topic))
    .flatMap(({ topic, ends }) => ends.map((offset, partition) => ({ topic, partition, offset })));
  /** The epoch in which the last of those changes was read. */
  let epoch: number | undefined;

  return async () => {
    const committed = await kafka.committed(group, targets);
    const read = targets.every(({ topic, partition, offset }) => {
      const found = committed.find((each) => each.topic === topic && each.partition === partition);
      return found ? found.offset >= offset : offset === 0 && !stateful;
    });
    if (!read || !stateful) return read;
    const tasks = committed.map((offset) => statusOf(offset)?.state ?? { epoch: 0, published: 0 });
    epoch ??= Math.max(1, ...tasks.map((task) => task.epoch));
    return tasks.every(({ published }) => published >= epoch!);
  };
}
