import type { Kafka, Offset, TopicPartition } from '#kafka';
import type { TableOptions } from '#model';

const MODES = ['group-offsets', 'earliest-offset', 'latest-offset', 'timestamp', 'specific-offsets'] as const;
const SPECIFIC = 'scan.startup.specific-offsets';

export function startupMode(options: TableOptions): (typeof MODES)[number] {
  return options.choice('scan.startup.mode', MODES);
}

/** Where a table first reads its partitions. Where its options say nothing of one, that is the start. */
export async function startingOffsets(
  kafka: Kafka,
  options: TableOptions,
  partitions: readonly TopicPartition[],
): Promise<Offset[]> {
  const upsert = options.written('connector') === 'upsert-kafka';
  const mode = upsert ? 'earliest-offset' : startupMode(options);
  if (mode === 'earliest-offset' || mode === 'latest-offset')
    return kafka.offsets(partitions, mode === 'earliest-offset' ? 'start' : 'end');

  if (mode === 'timestamp') {
    options.text('scan.startup.timestamp-millis');
    const time = options.integer('scan.startup.timestamp-millis', 0, 0, Number.MAX_SAFE_INTEGER);
    const ends = await kafka.offsets(partitions, 'end');
    return (await kafka.offsets(partitions, time)).map((found, at) => (found.offset < 0 ? ends[at]! : found));
  }

  const group = options.optional('properties.group.id');
  const known = [
    ...(mode === 'specific-offsets' ? specificOffsets(options, partitions) : []),
    ...(group ? await kafka.committed(group, partitions) : []),
  ];
  const latest = options.choice('properties.auto.offset.reset', ['earliest', 'latest']) === 'latest';
  return (await kafka.offsets(partitions, latest ? 'end' : 'start')).map(
    (edge) =>
      known.find(({ topic, partition }) => topic === edge.topic && partition === edge.partition) ?? edge,
  );
}

function specificOffsets(options: TableOptions, partitions: readonly TopicPartition[]): Offset[] {
  const entries = options.text(SPECIFIC).split(';');
  return entries.map((entry) => {
    const [, partition, offset] = /^\s*partition:(\d+)\s*,\s*offset:(\d+)\s*$/.exec(entry) ?? [];
    const [place, ...others] = partitions.filter((each) => each.partition === Number(partition));
    if (place && others.length === 0) return { ...place, offset: Number(offset) };
    const remedy = "Read one topic, and write 'partition:0,offset:42;partition:1,offset:7'.";
    throw options.error(
      SPECIFIC,
      "has an entry that is not the offset of one of the topic's partitions",
      remedy,
    );
  });
}
