/** Reads what `ByteWriter` writes. Reading past the end throws a RangeError. Bytes are views, not copies. */
export class ByteReader {
  constructor(
    readonly buffer: Buffer,
    public offset = 0,
  ) {}

  get remaining(): number {
    return this.buffer.length - this.offset;
  }

  /** Passes `size` bytes and gives their offset. */
  skip(size: number): number {
    if (size < 0 || size > this.remaining) throw new RangeError('The data ends early.');
    this.offset += size;
    return this.offset - size;
  }

  byte(): number {
    return this.buffer[this.skip(1)]!;
  }

  int16(): number {
    return this.buffer.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.buffer.readInt32BE(this.skip(4));
  }

  int64(): bigint {
    return this.buffer.readBigInt64BE(this.skip(8));
  }

  double(): number {
    return this.buffer.readDoubleBE(this.skip(8));
  }

  varint(): number {
    let zigzag = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.byte();
      zigzag += (byte & 127) * weight;
      if (byte < 128) return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
    }
  }

  bytes(size: number): Buffer {
    return this.buffer.subarray(this.skip(size), this.offset);
  }

  sized(): Buffer | null {
    const size = this.varint();
    return size < 0 ? null : this.bytes(size);
  }

  latin1(): string {
    return this.buffer.toString('latin1', this.skip(this.varint()), this.offset);
  }

  text(): string {
    return this.buffer.toString('utf8', this.skip(this.varint()), this.offset);
  }
}
