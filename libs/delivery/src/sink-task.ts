import type { FetchedBatch, Offset, Task, TopicPartition } from '#kafka';
import type { SinkTarget } from './sink-connector.js';
import { type SinkTable, TargetWriter } from './target-writer.js';
import { TaskPosition } from './task-position.js';

/** How long an idle task waits for records before it looks whether its target is still there. */
const IDLE_MILLIS = 5000;

/** Delivers some partitions of a result topic until the task's signal aborts. */
export async function runSinkTask(
  shared: Omit<SinkTable, 'connector'>,
  partitions: readonly TopicPartition[],
  task: Task,
): Promise<void> {
  const table = { ...shared, connector: shared.store.table(shared.sink) };
  const { kafka, group, connector, outages } = table;
  const { signal } = task;
  const producer = await kafka.producer(`${group}.${task.index}`);
  try {
    const position = new TaskPosition(kafka, producer, group);
    while (!signal.aborted) {
      const target = await outages.outlast(signal, () => connector.resume(table.feed, task));
      const from = await position.resume(partitions, target, task.log);
      task.ready();
      await follow(table, task, position, target, from);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await connector.close();
    await producer.close();
  }
}

/**
 * Returns when reading must start again from the committed position. The next batch is fetched while the last is
 * written, so a task holds two at most.
 */
async function follow(
  table: SinkTable,
  task: Task,
  position: TaskPosition,
  target: SinkTarget,
  from: readonly Offset[],
): Promise<void> {
  const { commitMillis } = table.store;
  const writer = new TargetWriter(table, task, from);
  const next = new Map(from.map((offset) => [offset.partition, offset]));
  const done = new AbortController();
  const finish = (): void => done.abort();
  const reader = table.kafka.reader(done.signal);
  const fetchAhead = (waitMillis: number): Promise<FetchedBatch[]> => {
    const fetching = reader.fetch([...next.values()], waitMillis);
    // Its failure is met when it is awaited, and does not matter if it never is.
    fetching.catch(() => undefined);
    return fetching;
  };

  task.signal.addEventListener('abort', finish);
  try {
    let committedAt = -Infinity;
    let fetching = fetchAhead(IDLE_MILLIS);
    while (!task.signal.aborted && !writer.replaced && !writer.needsReread) {
      const batches = await fetching;
      for (const { topic, partition, next: offset } of batches)
        next.set(partition, { topic, partition, offset });
      const busy = batches.length > 0 || position.differsFrom(writer.settled());
      fetching = fetchAhead(busy ? Math.min(commitMillis, IDLE_MILLIS) : IDLE_MILLIS);

      for (const batch of batches) await writer.write(batch);
      const settled = writer.settled();
      const due = writer.needsReread || performance.now() - committedAt >= commitMillis;
      if (due && position.differsFrom(settled)) {
        await writer.flush();
        if (!writer.replaced) await position.commit(settled, target);
        committedAt = performance.now();
      } else if (!batches.length) {
        await writer.checkTarget();
      }
    }
  } finally {
    task.signal.removeEventListener('abort', finish);
    finish();
    await reader.close();
  }
}
