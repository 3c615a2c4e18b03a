import type { FetchedBatch, KafkaRecord, Offset, Reader } from '#kafka';
import { decodeTableListing, decodeTableMark, requireFormat } from '#model';
import type { Listed } from '#routing';

const VERSION = 1;

/** Keeps what one partition of a compacted topic says. */
abstract class Follower {
  position: Offset;

  constructor(topic: string, partition = 0) {
    this.position = { topic, partition, offset: 0 };
  }

  abstract read(batch: FetchedBatch): unknown;

  /** It does not wait for an open transaction, which a killed writer leaves until its successor starts. */
  async catchUp(reader: Reader): Promise<void> {
    for (;;) {
      const [batch] = await reader.fetch([this.position], 0);
      if (batch) this.read(batch);
      if (!batch || batch.next >= batch.stable) return;
    }
  }
}

/** A source's listings and marks, by change topic. */
export class SourceFollower extends Follower {
  readonly listings = new Map<string, Listed>();
  readonly #ends = new Map<string, readonly number[]>();

  /** By partition, where the last source transaction ends. */
  endsOf(topic: string): readonly number[] {
    return this.#ends.get(topic) ?? [];
  }

  /** Gives the topics that have a new listing, and those that have a new mark. */
  read({ records, next }: FetchedBatch): { listed: Set<string>; marked: Set<string> } {
    const [listed, marked] = [new Set<string>(), new Set<string>()];
    for (const record of records) {
      const [listing, mark] = [decodeTableListing(record), decodeTableMark(record)];
      if (listing) this.listings.set(listing.topic, { ...listing, offset: record.offset });
      if (listing) listed.add(listing.topic);
      if (mark) this.#ends.set(mark.topic, mark.ends);
      if (mark) marked.add(mark.topic);
    }
    this.position = { ...this.position, offset: next };
    return { listed, marked };
  }
}

/** What one task of the router has stored. */
export class RecordFollower extends Follower {
  readonly values = new Map<string, unknown>();

  read({ records, next }: FetchedBatch): void {
    for (const record of records) {
      const { version, value } = JSON.parse(String(record.value)) as { version: unknown; value: unknown };
      requireFormat(`The record ${String(record.key)} in ${this.position.topic}`, version, VERSION);
      this.values.set(String(record.key), value);
    }
    this.position = { ...this.position, offset: next };
  }
}

export function encodeRecord([key, value]: readonly [string, object]): KafkaRecord {
  return { key: Buffer.from(key), value: Buffer.from(JSON.stringify({ version: VERSION, value })) };
}
