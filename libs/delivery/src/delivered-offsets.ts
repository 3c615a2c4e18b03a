import type { CommittedOffset, Kafka, Offset, TopicPartition } from '#kafka';
import { internalName, type Plan, requireFormat, type SinkPlan, topicPart, type Trouble } from '#model';

const VERSION = 1;
/** A broker takes 4,096 characters with an offset, and JSON can double these. */
const [LONGEST_MESSAGE, LONGEST_REMEDY] = [1200, 500];

/** What is committed for one partition of a sink's topic. All but the offset travel as its metadata. */
export interface Delivered extends Offset {
  /** An offset holds only for the target that was written to. Absent from one that was set with Kafka's own tools. */
  readonly target?: string | undefined;
  /** Of the last listed schema that the target has durably been given. */
  readonly revision?: number | undefined;
  /** Why the table has stopped here. */
  readonly trouble?: Trouble | undefined;
}

/** The consumer group that shares out a sink's tasks and holds its offsets. A YAML pipeline has one for all its tables. */
export function sinkGroup(plan: Plan, sink?: SinkPlan): string {
  return sink && !plan.sync
    ? internalName(plan.name, 'sink', topicPart(sink.name))
    : internalName(plan.name, 'sinks');
}

export function sinkPartitions(plan: Plan, { topic }: SinkPlan): TopicPartition[] {
  return Array.from({ length: plan.partitions }, (_, partition) => ({ topic, partition }));
}

export function placeText({ topic, partition }: TopicPartition): string {
  return `${topic}/${partition}`;
}

export function encodeDelivered(delivered: Delivered): CommittedOffset {
  const { topic, partition, offset, target, revision, trouble } = delivered;
  const brief = trouble && {
    code: trouble.code,
    message: shortened(trouble.message, LONGEST_MESSAGE),
    remedy: shortened(trouble.remedy, LONGEST_REMEDY),
  };
  const metadata = JSON.stringify({ version: VERSION, target, revision, trouble: brief });
  return { topic, partition, offset, metadata };
}

/** In the order asked, with offset 0 where nothing is committed. */
export async function readDelivered(
  kafka: Kafka,
  group: string,
  places: readonly TopicPartition[],
): Promise<Delivered[]> {
  const committed = new Map((await kafka.committed(group, places)).map((each) => [placeText(each), each]));
  return places.map(({ topic, partition }) => {
    const { offset = 0, metadata } = committed.get(placeText({ topic, partition })) ?? {};
    if (!metadata?.startsWith('{')) return { topic, partition, offset };
    const { version, ...details } = JSON.parse(metadata) as Partial<Delivered> & { version: unknown };
    requireFormat(`The delivered offset of partition ${partition} of ${topic}`, version, VERSION);
    return { ...details, topic, partition, offset };
  });
}

/**
 * How far each partition of the sink's topic is durably delivered. A task that finds its target replaced moves its
 * offset back before it reports ready, so ask once the sink's app is ready.
 */
export function deliveredOffsets(kafka: Kafka, plan: Plan, sink: SinkPlan): Promise<Delivered[]> {
  return readDelivered(kafka, sinkGroup(plan, sink), sinkPartitions(plan, sink));
}

function shortened(text: string, longest: number): string {
  const plain = text.replace(/\p{Cc}/gu, ' ');
  return plain.length > longest ? `${plain.slice(0, longest)}…` : plain;
}
