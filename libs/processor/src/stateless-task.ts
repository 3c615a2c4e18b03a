import type { StatelessQuery } from '#dataflow';
import type { KafkaRecord } from '#kafka';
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
      // A tombstone counts only where compaction may have taken the delete before it.
      const { key, timestamp } = batch.records[index]!;
      const repeat =
        change.tombstone && changes[index - 1]?.after === null && batch.records[index - 1]!.key?.equals(key!);
      if (!repeat) writer.write(apply(change), change.time || timestamp, records);
    });
    offset = batch.next;
    await producer.send([{ topic: layout.result, partition: task.index, records }]);
    const metadata = encodeStatus({ resultVersion: writer.version });
    await producer.commit({ group: layout.group, offsets: [{ ...input, offset, metadata }] });
  }
}
