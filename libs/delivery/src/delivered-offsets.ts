import type { CommittedOffset, Kafka, Offset, TopicPartition } from '#kafka';
import { internalName, type Plan, requireFormat, type SinkPlan, topicPart } from '#model';

const VERSION = 1;

/** The consumer group that shares out a sink's tasks and holds its offsets. */
export function sinkGroup(plan: Plan, sink: SinkPlan): string {
  return internalName(plan.name, 'sink', topicPart(sink.name));
}

export function resultPartitions(plan: Plan, sink: SinkPlan): TopicPartition[] {
  return Array.from({ length: plan.partitions }, (_, partition) => ({ topic: sink.topic, partition }));
}

/** An offset holds only for the target that was written to, so each is committed with that target's id. */
export function withTarget(offset: Offset, target: string): CommittedOffset {
  return { ...offset, metadata: JSON.stringify({ version: VERSION, target }) };
}

/** Undefined for an offset that was set with Kafka's own tools. */
export function targetOf({ topic, partition, metadata }: CommittedOffset): string | undefined {
  if (!metadata?.startsWith('{')) return undefined;
  const { version, target } = JSON.parse(metadata) as { version: unknown; target: string };
  requireFormat(`The delivered offset of partition ${partition} of ${topic}`, version, VERSION);
  return target;
}

/**
 * How far each partition of the sink's result topic is durably delivered. A task that finds its target replaced moves
 * its offset back before it reports ready, so ask once the sink's app is ready.
 */
export async function deliveredOffsets(kafka: Kafka, plan: Plan, sink: SinkPlan): Promise<Offset[]> {
  const partitions = resultPartitions(plan, sink);
  const committed = await kafka.committed(sinkGroup(plan, sink), partitions);
  const offsets = new Map(committed.map(({ partition, offset }) => [partition, offset]));
  return partitions.map((place) => ({ ...place, offset: offsets.get(place.partition) ?? 0 }));
}
