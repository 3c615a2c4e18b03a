import type { EventCodec } from '#events';
import type { Kafka } from '#kafka';
import { type Database, TABLE } from './databases.js';

const ABSENT = -1;
const PAGE = 200_000;

/** The table as its change topic gives it: for each id, the column `n` that every write raises. */
export class TopicCopy {
  /** Events by their `op`. */
  readonly counts: Record<string, number> = { r: 0, c: 0, u: 0, d: 0 };
  /** Changes that repeat or undo an earlier one of their key. */
  outOfOrder = 0;
  readonly #n: Int32Array;
  readonly #offsets: number[] = [];

  constructor(
    private readonly kafka: Kafka,
    private readonly codec: EventCodec,
    private readonly topic: string,
    ids: number,
  ) {
    this.#n = new Int32Array(ids).fill(ABSENT);
  }

  async catchUp(partitions: number): Promise<void> {
    const reader = this.kafka.reader();
    for (let partition = 0; partition < partitions; partition++) {
      for await (const { records, next } of reader.readToEnd({
        topic: this.topic,
        partition,
        offset: this.#offsets[partition],
      })) {
        for (const { key, after, op, tombstone } of await this.codec.decode(this.topic, records)) {
          if (tombstone) continue;
          const [id, n] = [key[0] as number, after ? (after.row[1] as number) : ABSENT];
          if (after && n < this.#n[id]! + (op === 'r' ? 0 : 1)) this.outOfOrder++;
          this.#n[id] = n;
          this.counts[op]!++;
        }
        this.#offsets[partition] = next;
      }
    }
    await reader.close();
  }

  /** How many ids are missing, extra or different. */
  async differences(database: Database): Promise<number> {
    let different = 0;
    for (let from = 0; from < this.#n.length; from += PAGE) {
      const copied = this.#n.subarray(from, from + PAGE);
      const actual = new Int32Array(copied.length).fill(ABSENT);
      for (const { id, n } of await database.query(
        `SELECT id, n FROM ${TABLE} WHERE id >= ${from} AND id < ${from + PAGE}`,
      )) {
        actual[Number(id) - from] = Number(n);
      }
      different += actual.filter((n, index) => n !== copied[index]).length;
    }
    return different;
  }
}
