/** Appends to one growing buffer. */
export class ByteWriter {
  #buffer: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  /** The storage, for patching bytes already written. Any later write may replace it. */
  get buffer(): Buffer {
    return this.#buffer;
  }

  /** Appends `size` unset bytes and gives their offset. */
  reserve(size: number): number {
    const at = this.length;
    if (at + size > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(Math.max(at + size, this.#buffer.length * 2));
      this.#buffer.copy(grown, 0, 0, at);
      this.#buffer = grown;
    }
    this.length += size;
    return at;
  }

  byte(value: number): void {
    const at = this.reserve(1);
    this.#buffer[at] = value;
  }

  int16(value: number): void {
    const at = this.reserve(2);
    this.#buffer.writeInt16BE(value, at);
  }

  int32(value: number): void {
    const at = this.reserve(4);
    this.#buffer.writeInt32BE(value, at);
  }

  int64(value: bigint): void {
    const at = this.reserve(8);
    this.#buffer.writeBigInt64BE(value, at);
  }

  double(value: number): void {
    const at = this.reserve(8);
    this.#buffer.writeDoubleBE(value, at);
  }

  /** Zigzag, seven bits a byte, as in Avro and Kafka. For integers of at most 52 bits. */
  varint(value: number): void {
    let rest = value < 0 ? -2 * value - 1 : 2 * value;
    while (rest > 127) {
      this.byte((rest % 128) | 128);
      rest = Math.floor(rest / 128);
    }
    this.byte(rest);
  }

  bytes(value: Uint8Array): void {
    const at = this.reserve(value.length);
    this.#buffer.set(value, at);
  }

  /** A varint length, then the bytes; -1 for null. */
  sized(value: Uint8Array | null): void {
    this.varint(value ? value.length : -1);
    if (value) this.bytes(value);
  }

  /** A varint length, then UTF-8. */
  text(value: string): void {
    const size = Buffer.byteLength(value);
    this.varint(size);
    const at = this.reserve(size);
    this.#buffer.write(value, at);
  }

  /** A varint length, then one byte for each character, as for a `Key`. */
  latin1(value: string): void {
    this.varint(value.length);
    const at = this.reserve(value.length);
    this.#buffer.write(value, at, 'latin1');
  }

  /** A copy of what was written. The writer is then empty. */
  take(): Buffer {
    const copy = Buffer.from(this.#buffer.subarray(0, this.length));
    this.length = 0;
    return copy;
  }
}
