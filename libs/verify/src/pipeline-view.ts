import { sourceGroup } from '#capture';
import type { DecodedChange, EventCodec } from '#events';
import type { Kafka, Offset } from '#kafka';
import { internalName, type Plan } from '#model';

/** What Kafka shows of a pipeline that has been started at some time. */
export class PipelineView {
  constructor(
    readonly kafka: Kafka,
    private readonly codec: EventCodec,
    private readonly plan: Plan,
    private topics: ReadonlyMap<string, number>,
  ) {}

  /** Whether an instance of each stage has a seat in its consumer group. */
  async isRunning(): Promise<boolean> {
    const { name, sources, sync } = this.plan;
    const seated = [...(await this.kafka.groups(internalName(name, '')))].flatMap(([group, members]) =>
      members > 0 ? group : [],
    );
    const stages = ['sink', ...(sync?.direct ? [] : [sync ? 'router' : 'query'])];
    return (
      sources.every((source) => seated.includes(sourceGroup(name, source.name))) &&
      stages.every((stage) => seated.some((group) => group.startsWith(internalName(name, stage))))
    );
  }

  /** By partition. All zero for a topic that is not there. */
  async ends(topic: string): Promise<number[]> {
    if (!this.topics.has(topic)) this.topics = await this.kafka.topics();
    const places = Array.from({ length: this.plan.partitions }, (_, partition) => ({ topic, partition }));
    return this.topics.has(topic)
      ? (await this.kafka.offsets(places, 'end')).map(({ offset }) => offset)
      : places.map(() => 0);
  }

  /** A topic's committed changes from `from`, up to `to` or else its end. */
  async *changes(
    topic: string,
    from: readonly number[],
    to?: readonly number[],
  ): AsyncGenerator<DecodedChange[]> {
    const until = to ?? (await this.ends(topic));
    const reader = this.kafka.reader();
    try {
      for (const [partition, end] of until.entries()) {
        const place: Offset = { topic, partition, offset: from[partition] ?? 0 };
        if (place.offset >= end) continue;
        for await (const { records, next } of reader.readToEnd(place)) {
          yield await this.codec.decode(
            topic,
            records.filter(({ offset }) => offset < end),
          );
          if (next >= end) break;
        }
      }
    } finally {
      await reader.close();
    }
  }
}
