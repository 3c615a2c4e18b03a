import type { SchemaElement } from 'hyparquet';
import { ByteWriter, type Value } from '#model';

/** Text is bounded by its bytes. */
export type Bound = boolean | number | bigint | Uint8Array;

const WIDE = new DataView(new ArrayBuffer(16));
const WIDE_BYTES = new Uint8Array(WIDE.buffer);
/** Copying short ASCII text by hand is faster than a call into Node. */
const SHORT_TEXT = 48;

/** Values of one column in Parquet's PLAIN encoding, with the least and greatest of all that it was given. */
export class PlainValues {
  min: Bound | undefined;
  max: Bound | undefined;
  nans = 0;
  readonly #element: SchemaElement;
  #out = new ByteWriter(0);
  #view = viewOf(this.#out.buffer);
  /** Where the bytes of the least and the greatest byte array in `#out` start and end. */
  #least: [number, number] | undefined;
  #greatest: [number, number] | undefined;
  #booleans = 0;

  constructor(element: SchemaElement) {
    this.#element = element;
  }

  get size(): number {
    return this.#out.length;
  }

  /** Takes a stored value that is not NULL. */
  add(value: Value): void {
    if (typeof value === 'string') return this.#addText(value);
    if (typeof value === 'object') return this.#addBytes(value as Uint8Array);
    this.#addScalar(value);
    if (value !== value) this.nans++;
    else if (this.min === undefined) this.min = this.max = value;
    else if (value > this.max!) this.max = value;
    else if (value < this.min) this.min = value;
  }

  /** The bytes of the values since the last call. Bounds of byte arrays are known only after it. */
  take(): Buffer {
    const bytes = this.#out.buffer.subarray(0, this.#out.length);
    if (this.#least && this.#greatest) {
      const [least, greatest] = [bytes.subarray(...this.#least), bytes.subarray(...this.#greatest)];
      if (!this.min || least.compare(this.min as Uint8Array) < 0) this.min = Uint8Array.from(least);
      if (!this.max || greatest.compare(this.max as Uint8Array) > 0) this.max = Uint8Array.from(greatest);
    }
    [this.#out, this.#least, this.#greatest, this.#booleans] = [new ByteWriter(0), undefined, undefined, 0];
    this.#view = viewOf(this.#out.buffer);
    return bytes;
  }

  #reserve(size: number): number {
    const at = this.#out.reserve(size);
    if (this.#view.byteLength < at + size) this.#view = viewOf(this.#out.buffer);
    return at;
  }

  #addScalar(value: boolean | number | bigint): void {
    const { type, type_length: length = 0 } = this.#element;
    if (type === 'BOOLEAN') {
      if (this.#booleans % 8 === 0) this.#out.byte(0);
      if (value) this.#out.buffer[this.#out.length - 1]! |= 1 << (this.#booleans % 8);
      this.#booleans++;
      return;
    }
    const at = this.#reserve(type === 'INT32' || type === 'FLOAT' ? 4 : length || 8);
    if (type === 'INT32') this.#view.setInt32(at, Number(value), true);
    else if (type === 'INT64') this.#view.setBigInt64(at, value as bigint, true);
    else if (type === 'DOUBLE') this.#view.setFloat64(at, value as number, true);
    else if (type === 'FLOAT') this.#view.setFloat32(at, value as number, true);
    else {
      WIDE.setBigInt64(0, (value as bigint) >> 64n);
      WIDE.setBigInt64(8, value as bigint);
      for (let index = 0; index < length; index++)
        this.#out.buffer[at + index] = WIDE_BYTES[16 - length + index]!;
    }
  }

  #addText(text: string): void {
    const short = text.length <= SHORT_TEXT;
    const start = this.#reserve(4 + (short ? 3 * text.length : Buffer.byteLength(text))) + 4;
    const { buffer } = this.#out;
    let size = 0;
    for (; short && size < text.length && text.charCodeAt(size) < 128; size++)
      buffer[start + size] = text.charCodeAt(size);
    if (size < text.length) size = buffer.write(text, start);
    this.#view.setUint32(start - 4, size, true);
    this.#bound(start, (this.#out.length = start + size));
  }

  #addBytes(bytes: Uint8Array): void {
    const prefix = this.#element.type === 'BYTE_ARRAY' ? 4 : 0;
    const start = this.#reserve(prefix + bytes.length) + prefix;
    if (prefix) this.#view.setUint32(start - prefix, bytes.length, true);
    this.#out.buffer.set(bytes, start);
    this.#bound(start, start + bytes.length);
  }

  #bound(start: number, end: number): void {
    if (!this.#greatest || !this.#least) this.#least = this.#greatest = [start, end];
    else if (this.#compare(start, end, this.#greatest) > 0) this.#greatest = [start, end];
    else if (this.#compare(start, end, this.#least) < 0) this.#least = [start, end];
  }

  #compare(start: number, end: number, other: readonly [number, number]): number {
    const { buffer } = this.#out;
    const shared = Math.min(end - start, other[1] - other[0]);
    for (let index = 0; index < shared; index++) {
      const difference = buffer[start + index]! - buffer[other[0] + index]!;
      if (difference) return difference;
    }
    return end - start - (other[1] - other[0]);
  }
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}
