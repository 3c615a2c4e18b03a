import { join } from 'node:path';
import type { DecodedChange } from '#events';
import { boundedKey, encodeKey, type Key, localDirectory } from '#model';
import { LocalStore } from '#state';
import type { TaskResources } from './task-resources.js';

/**
 * Looks ahead in a task's partitions, for a query without state that meets a row it cannot compute. If the row has changed
 * since, compaction might as well have removed the event, and it is passed over. Until then this costs nothing.
 */
export class SupersededChanges {
  /** The offset of each key's last change. */
  #latest: LocalStore | undefined;
  /** By topic, how far that reaches. */
  readonly #ends = new Map<string, number>();

  constructor(private readonly resources: TaskResources) {}

  /** Calls for one topic come in the order of their offsets. */
  async has(topic: string, offset: number, change: DecodedChange): Promise<boolean> {
    const later = (): boolean => Number(this.#latest?.get(placeOf(topic, change)) ?? 0) > offset;
    if (!later()) await this.#readOn(topic, Math.max(offset, this.#ends.get(topic) ?? 0));
    return later();
  }

  async close(): Promise<void> {
    await this.#latest?.discard();
  }

  async #readOn(topic: string, offset: number): Promise<void> {
    const { plan, kafka, codec, layout, task, home } = this.resources;
    const directory = join(localDirectory(home, plan.name), layout.producer, String(task.index));
    const latest = (this.#latest ??= LocalStore.scratch(directory));
    const reader = kafka.reader(task.signal);
    try {
      for await (const { records, next } of reader.readToEnd({ topic, partition: task.index, offset })) {
        const keys = await codec.decode(
          topic,
          records.map(({ key }) => ({ key, value: null })),
        );
        latest.write(keys.map((key, at) => [placeOf(topic, key), Buffer.from(String(records[at]!.offset))]));
        this.#ends.set(topic, next);
      }
    } finally {
      await reader.close();
    }
  }
}

function placeOf(topic: string, { key }: DecodedChange): Key {
  return boundedKey(encodeKey([topic, ...key]));
}
