/**
 * When a table gets another key, its source deletes every row and then sends them all again. Here each partition waits at
 * its first row under the new key until the others have had their deletes, so that the sink table is empty in between.
 */
export class KeyBarrier {
  /** By partition, the revision of the row that it waits at. */
  readonly #waiting = new Map<number, number>();

  /** `offsets` are the next to read, and `ends` a cut through all the partitions. */
  unread(offsets: readonly number[], ends: readonly number[]): number[] {
    const open = offsets.flatMap((offset, partition) => (offset < (ends[partition] ?? 0) ? partition : []));
    const moving = open.filter((partition) => !this.#waiting.has(partition));
    if (moving.length > 0) return moving;
    const first = Math.min(...open.map((partition) => this.#waiting.get(partition)!));
    return open.filter((partition) => this.#waiting.get(partition) === first);
  }

  /** Whether the partition, which has come to a row under a new key, may go on. */
  arrive(partition: number, revision: number, offsets: readonly number[], ends: readonly number[]): boolean {
    this.#waiting.set(partition, revision);
    const unread = this.unread(offsets, ends);
    if (!unread.includes(partition)) return false;
    this.#waiting.clear();
    return true;
  }
}
