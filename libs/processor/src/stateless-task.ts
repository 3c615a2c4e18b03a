import type { StatelessQuery } from '#dataflow';
import type { DecodedChange } from '#events';
import type { KafkaRecord } from '#kafka';
import { encodeKey } from '#model';
import { ResultWriter } from './result-writer.js';
import type { TaskResources } from './task-resources.js';
import { encodeStatus, statusOf } from './task-status.js';

/** Maps partition p of a change topic to partition p of the result. Its only memory is its group's offset. */
export async function runStateless(
  resources: TaskResources,
  { table, apply }: StatelessQuery,
): Promise<void> {
  const { plan, kafka, codec, query, layout, task, producer, reader } = resources;
  const input = { topic: table.topic, partition: task.index };
  const [committed] = await kafka.committed(layout.group, [input]);
  let { offset } = committed ?? (await kafka.offsets([input], 'start'))[0]!;
  const writer = await ResultWriter.open(
    codec,
    plan.name,
    query.sink,
    statusOf(committed)?.resultVersion ?? 0,
  );
  task.ready();

  while (!task.signal.aborted) {
    const [batch] = await reader.fetch([{ ...input, offset }]);
    if (!batch) continue;
    const changes = await codec.decode(input.topic, batch.records);
    const records: KafkaRecord[] = [];
    changes.forEach((change, index) => {
      if (change.tombstone && isSuperfluous(changes, index)) return;
      writer.write(apply(change), change.time || batch.records[index]!.timestamp, records);
    });
    offset = batch.next;
    await producer.send([{ topic: layout.result, partition: task.index, records }]);
    const metadata = encodeStatus({ resultVersion: writer.version });
    await producer.commit({ group: layout.group, offsets: [{ ...input, offset, metadata }] });
  }
}

/**
 * A tombstone matters only where compaction has taken the delete before it. One that directly precedes its key's next
 * row, as after a key column is widened, would make that row flicker.
 */
function isSuperfluous(changes: readonly DecodedChange[], index: number): boolean {
  const key = encodeKey(changes[index]!.key);
  const [previous, next] = [changes[index - 1], changes[index + 1]];
  return (previous?.after === null && encodeKey(previous.key) === key) || (!!next?.after && encodeKey(next.key) === key);
}
