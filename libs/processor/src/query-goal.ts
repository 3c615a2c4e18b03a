import type { Kafka } from '#kafka';
import { changeTopic, type Plan, type Query, type TableMark, tableMatcher } from '#model';
import { layoutOf, type QueryLayout } from './query-layout.js';
import { fingerprintOf } from './revisions/fingerprint.js';
import { currentRecords } from './revisions/query-record.js';
import { leftovers } from './revisions/rebuild.js';
import { taskStatuses } from './task-status.js';

/** Gives a check, to be polled, of whether the result topic holds just this query's result of every change before the marks. */
export function queryGoal(
  kafka: Kafka,
  plan: Plan,
  query: Query,
  marks: readonly TableMark[],
): () => Promise<boolean> {
  const inputs = layoutOf(plan, query).scans.flatMap(({ source, table: declared }) => {
    const matches = tableMatcher(declared.table);
    return marks.filter(
      ({ table, topic }) => matches(table) && topic === changeTopic(plan.name, source, table),
    );
  });
  const targets = [...new Set(inputs)]
    .flatMap(({ topic, ends }) => ends.map((offset, partition) => ({ topic, partition, offset })))
    .filter(({ offset }) => offset > 0);
  let layout: QueryLayout | undefined;
  /** One that began no earlier than the epoch in which the last of those changes was read. */
  let epoch: number | undefined;

  return async () => {
    layout ??= await settledLayout(kafka, plan, query);
    if (!layout) return false;
    const read = new Map(
      (await kafka.committed(layout.group, targets)).map(({ topic, partition, offset }) => [
        `${partition} ${topic}`,
        offset,
      ]),
    );
    if (targets.some(({ topic, partition, offset }) => (read.get(`${partition} ${topic}`) ?? 0) < offset))
      return false;
    if (!layout.stateful) return true;
    const tasks = await taskStatuses(kafka, plan, layout);
    if (!tasks) return false;
    epoch ??= Math.max(1, ...tasks.map(({ state }) => state.epoch));
    return tasks.every(({ state }) => state.published >= epoch!);
  };
}

/** Undefined until this query has the sink, is rebuilt, and has been cleaned up after. */
async function settledLayout(kafka: Kafka, plan: Plan, query: Query): Promise<QueryLayout | undefined> {
  const record = (await currentRecords(kafka, plan)).get(query.sink.topic);
  if (record?.fingerprint !== fingerprintOf(query) || record.rebuilding) return undefined;
  if (record.revision > 0) {
    const { topics, groups } = await leftovers(kafka, plan, query, record.revision);
    if (topics.length + groups.length > 0) return undefined;
  }
  return layoutOf(plan, query, record.revision);
}
