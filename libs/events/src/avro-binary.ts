import type { ByteReader, ByteWriter } from '#model';

// Avro's primitives that ByteWriter and ByteReader lack. Each avoids bigint arithmetic where a number is exact.

const SMALL = 2 ** 48;
/** Its length, doubled by zigzag, fits in one byte. */
const SHORT_TEXT = 63;

/** The value must fit in 64 bits. */
export function writeLong(out: ByteWriter, value: bigint): void {
  const small = Number(value);
  if (Math.abs(small) < 2 ** 51) return out.varint(small);
  const zigzag = (value << 1n) ^ (value >> 63n);
  const low = Number(zigzag & 0xfffffffn);
  for (let shift = 0; shift < 28; shift += 7) out.byte(((low >> shift) & 127) | 128);
  let high = Number(zigzag >> 28n);
  for (; high > 127; high = Math.floor(high / 128)) out.byte((high % 128) | 128);
  out.byte(high);
}

export function readLong(input: ByteReader): bigint {
  let low = 0;
  for (let weight = 1; weight < 2 ** 49; weight *= 128) {
    const byte = input.byte();
    low += (byte & 127) * weight;
    if (byte < 128) return BigInt(low % 2 ? -(low + 1) / 2 : low / 2);
  }
  let high = 0;
  for (let shift = 0; shift < 21; shift += 7) {
    const byte = input.byte();
    high |= (byte & 127) << shift;
    if (byte >= 128) continue;
    const zigzag = (BigInt(high) << 49n) | BigInt(low);
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  }
  throw new RangeError('A long has more than ten bytes.');
}

/** Sized, big-endian two's complement, in the fewest bytes. */
export function writeUnscaled(out: ByteWriter, value: bigint): void {
  const small = Number(value);
  if (Math.abs(small) < SMALL / 2) {
    let size = 1;
    for (let limit = 128; small >= limit || small < -limit; limit *= 256) size++;
    out.varint(size);
    const at = out.reserve(size);
    out.buffer.writeIntBE(small, at, size);
    return;
  }
  const size = ((value < 0n ? ~value : value).toString(2).length >> 3) + 1;
  const hex = BigInt.asUintN(size * 8, value).toString(16);
  out.sized(Buffer.from(hex.padStart(size * 2, '0'), 'hex'));
}

export function readUnscaled(input: ByteReader, size = input.varint()): bigint {
  const at = input.skip(size);
  if (size <= 6) return BigInt(input.buffer.readIntBE(at, size));
  return BigInt.asIntN(size * 8, BigInt(`0x${input.buffer.toString('hex', at, at + size)}`));
}

/** Gives false, having written nothing, for text that UTF-8 cannot hold. Short ASCII is copied without a native call. */
export function writeText(out: ByteWriter, text: string): boolean {
  const size = text.length;
  if (size <= SHORT_TEXT) {
    const at = out.reserve(size + 1);
    const { buffer } = out;
    let bits = 0;
    buffer[at] = size * 2;
    for (let index = 0; index < size; index++) bits |= buffer[at + 1 + index] = text.charCodeAt(index);
    if (bits < 128) return true;
    out.length = at;
  }
  if (/\p{Surrogate}/u.test(text)) return false;
  out.text(text);
  return true;
}
