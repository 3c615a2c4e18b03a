import type { Header, KafkaRecord } from '#kafka';
import { ByteReader, ByteWriter, type Key } from '#model';

export interface PackedRecord extends KafkaRecord {
  readonly topic: string;
  readonly partition: number;
  /** `RowKey.id`. */
  readonly id: Key;
  readonly key: Buffer;
  readonly headers: readonly Header[];
}

export const NO_HEADERS: readonly Header[] = [];
const BLOCK_BYTES = 1 << 20;

/**
 * A queue of records, held as bytes. As objects they would take three times the room, and the garbage collector would
 * let the heap grow to several times that.
 */
export class RecordPack {
  bytes = 0;
  readonly #blocks: Buffer[] = [];
  readonly #topics: string[] = [];
  readonly #topicNumbers = new Map<string, number>();
  #out = new ByteWriter();

  push({ topic, partition, id, key, value, headers }: PackedRecord): void {
    const out = this.#out;
    const start = out.length;
    if (!this.#topicNumbers.has(topic)) this.#topicNumbers.set(topic, this.#topics.push(topic) - 1);
    out.varint(this.#topicNumbers.get(topic)!);
    out.varint(partition);
    out.latin1(id);
    out.sized(key);
    out.sized(value);
    out.varint(headers.length);
    for (const header of headers) {
      out.text(header.key);
      out.sized(header.value);
    }
    this.bytes += out.length - start;
    if (out.length >= BLOCK_BYTES) this.#endBlock();
  }

  /** Removes the records that it held when `bytes` had this value. They are unpacked a block at a time. */
  shift(bytes: number): Iterable<PackedRecord[]> {
    this.#endBlock();
    this.bytes -= bytes;
    const taken: Buffer[] = [];
    for (let rest = bytes; rest > 0;) {
      const block = this.#blocks.shift()!;
      taken.push(block.subarray(0, rest));
      if (rest < block.length) this.#blocks.unshift(block.subarray(rest));
      rest -= block.length;
    }
    return this.#unpack(taken);
  }

  peek(): Iterable<PackedRecord[]> {
    this.#endBlock();
    return this.#unpack([...this.#blocks]);
  }

  #endBlock(): void {
    if (this.#out.length > 0) this.#blocks.push(this.#out.take());
    if (this.#out.buffer.length > 4 * BLOCK_BYTES) this.#out = new ByteWriter();
  }

  *#unpack(blocks: Buffer[]): Generator<PackedRecord[]> {
    for (let block; (block = blocks.shift());) {
      const input = new ByteReader(block);
      const records: PackedRecord[] = [];
      while (input.offset < block.length) {
        records.push({
          topic: this.#topics[input.varint()]!,
          partition: input.varint(),
          id: input.latin1(),
          key: input.sized()!,
          value: input.sized(),
          headers: readHeaders(input),
        });
      }
      yield records;
    }
  }
}

function readHeaders(input: ByteReader): readonly Header[] {
  const length = input.varint();
  return length === 0
    ? NO_HEADERS
    : Array.from({ length }, () => ({ key: input.text(), value: input.sized() }));
}
