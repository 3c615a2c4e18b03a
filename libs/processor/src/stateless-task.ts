import type { StatelessQuery } from '#dataflow';
import type { DecodedChange } from '#events';
import type { KafkaRecord, Offset } from '#kafka';
import { encodeKey } from '#model';
import { MarkFollower } from './mark-follower.js';
import { ResultWriter } from './result-writer.js';
import type { TaskResources } from './task-resources.js';
import { encodeStatus, statusOf } from './task-status.js';

/** Maps partition p of each change topic to partition p of the result. Its only memory is its group's offsets. */
export async function runStateless(resources: TaskResources, stateless: StatelessQuery): Promise<void> {
  const { plan, kafka, codec, query, layout, task, producer, reader } = resources;
  const partition = task.index;
  const follower = await MarkFollower.open(kafka, plan, layout.scans);
  const writer = await ResultWriter.open(codec, plan.name, query.sink, 0);
  const inputs = new Map<string, { offset: number; apply: ReturnType<StatelessQuery> }>();
  const position = (topic: string): Offset => ({ topic, partition, offset: inputs.get(topic)!.offset });
  task.ready();

  while (!task.signal.aborted) {
    const found =
      inputs.size < follower.marks.size
        ? [...follower.marks.values()].filter(({ topic }) => !inputs.has(topic))
        : [];
    for (const { topic, table } of found) inputs.set(topic, { offset: 0, apply: stateless(table) });
    for (const committed of await kafka.committed(
      layout.group,
      found.map(({ topic }) => position(topic)),
    )) {
      inputs.get(committed.topic)!.offset = committed.offset;
      writer.version = Math.max(writer.version, statusOf(committed)?.resultVersion ?? 0);
    }

    const fetched = await reader.fetch([...follower.offsets, ...[...inputs.keys()].map(position)]);
    const batches = fetched.filter((batch) => !follower.read(batch));
    if (batches.length === 0) continue;
    const records: KafkaRecord[] = [];
    for (const batch of batches) {
      const input = inputs.get(batch.topic)!;
      const changes = await codec.decode(batch.topic, batch.records);
      changes.forEach((change, index) => {
        if (change.tombstone && isSuperfluous(changes, index)) return;
        writer.write(input.apply(change), change.time || batch.records[index]!.timestamp, records);
      });
      input.offset = batch.next;
    }
    await producer.send([{ topic: layout.result, partition, records }]);
    const metadata = encodeStatus({ resultVersion: writer.version });
    await producer.commit({
      group: layout.group,
      offsets: batches.map(({ topic }) => ({ ...position(topic), metadata })),
    });
  }
}

/**
 * A tombstone matters only where compaction has taken the delete before it. One that directly precedes its key's next
 * row, as after a key column is widened, would make that row flicker.
 */
function isSuperfluous(changes: readonly DecodedChange[], index: number): boolean {
  const key = encodeKey(changes[index]!.key);
  const [previous, next] = [changes[index - 1], changes[index + 1]];
  return (
    (previous?.after === null && encodeKey(previous.key) === key) ||
    (!!next?.after && encodeKey(next.key) === key)
  );
}
