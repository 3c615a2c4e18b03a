import type { Kafka, Offset, Producer, TopicPartition } from '#kafka';
import type { Logger } from '#model';
import { targetOf, withTarget } from './delivered-offsets.js';
import type { SinkTarget } from './sink-connector.js';

/** The committed offsets of a task's partitions, and the only way to move them. */
export class TaskPosition {
  readonly #kafka: Kafka;
  readonly #producer: Producer;
  readonly #group: string;
  #committed = new Map<number, number>();

  /** `producer` has fenced the task's last owner, so what is read from here on is final. */
  constructor(kafka: Kafka, producer: Producer, group: string) {
    this.#kafka = kafka;
    this.#producer = producer;
    this.#group = group;
  }

  /** Where to go on reading. Offsets that were committed for another target are first moved back to the start. */
  async resume(partitions: readonly TopicPartition[], target: SinkTarget, log: Logger): Promise<Offset[]> {
    const committed = await this.#kafka.committed(this.#group, partitions);
    const valid = committed.filter((offset) => (targetOf(offset) ?? target.id) === target.id);
    this.#committed = byPartition(committed);
    const known = target.positions ?? byPartition(valid);
    const starts = await this.#kafka.offsets(partitions, 'start');
    const offsets = starts.map((start) => ({ ...start, offset: known.get(start.partition) ?? start.offset }));

    for (const { topic, partition } of committed.filter((offset) => !valid.includes(offset))) {
      log.warn('The target of a sink was removed or replaced, so all its rows are delivered again.', {
        topic,
        partition,
      });
    }
    if (valid.length < committed.length || this.differsFrom(offsets)) await this.commit(offsets, target);
    return offsets;
  }

  differsFrom(offsets: readonly Offset[]): boolean {
    return offsets.some(({ partition, offset }) => offset !== (this.#committed.get(partition) ?? 0));
  }

  async commit(offsets: readonly Offset[], target: SinkTarget): Promise<void> {
    await this.#producer.commit({
      group: this.#group,
      offsets: offsets.map((offset) => withTarget(offset, target.id)),
    });
    this.#committed = byPartition(offsets);
  }
}

export function byPartition(offsets: readonly Offset[]): Map<number, number> {
  return new Map(offsets.map(({ partition, offset }) => [partition, offset]));
}
