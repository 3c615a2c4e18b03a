import { decimalOf, type Literal, type PrimitiveType } from './schema.js';

/** Iceberg's default for how many characters or bytes of a bound are kept. */
const KEPT = 16;

/** The specification's binary form of a single value. */
export function encodeBound(type: PrimitiveType, value: Literal): Uint8Array {
  const bytes = Buffer.allocUnsafe(8);
  switch (type) {
    case 'boolean':
      return Buffer.of(value ? 1 : 0);
    case 'int':
    case 'date':
      return bytes.subarray(0, bytes.writeInt32LE(value as number));
    case 'long':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return bytes.subarray(0, bytes.writeBigInt64LE(value as bigint));
    case 'float':
      return bytes.subarray(0, bytes.writeFloatLE(value as number));
    case 'double':
      return bytes.subarray(0, bytes.writeDoubleLE(value as number));
    case 'string':
      return Buffer.from(value as string);
    default:
      return decimalOf(type) ? twosComplement(value as bigint) : (value as Uint8Array);
  }
}

/** A bound that was written before its column was widened keeps the narrow form. */
export function decodeBound(type: PrimitiveType, bound: Uint8Array): Literal {
  const bytes = Buffer.from(bound.buffer, bound.byteOffset, bound.length);
  switch (type) {
    case 'boolean':
      return bytes[0] !== 0;
    case 'int':
    case 'date':
      return bytes.readInt32LE();
    case 'long':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return bytes.length === 4 ? BigInt(bytes.readInt32LE()) : bytes.readBigInt64LE();
    case 'float':
    case 'double':
      return bytes.length === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
    case 'string':
      return bytes.toString();
    default:
      return decimalOf(type) ? BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`)) : bytes;
  }
}

/** A short bound at or below `least`. Zero counts as negative, since few writers tell the two zeros apart. */
export function lowerBound(type: PrimitiveType, least: Literal): Uint8Array | undefined {
  if (Number.isNaN(least)) return undefined;
  if (type === 'string') return Buffer.from(firstCharacters(least as string, KEPT));
  if (type === 'binary') return (least as Uint8Array).subarray(0, KEPT);
  return encodeBound(type, least === 0 ? -0 : least);
}

/** A short bound at or above `greatest`, if there is one. */
export function upperBound(type: PrimitiveType, greatest: Literal): Uint8Array | undefined {
  if (Number.isNaN(greatest)) return undefined;
  if (type === 'string') {
    const start = firstCharacters(greatest as string, KEPT);
    if (start === greatest) return Buffer.from(start);
    const points = raised(
      Array.from(start, (character) => character.codePointAt(0)!),
      0x10ffff,
    );
    // Surrogates are not characters.
    return (
      points &&
      Buffer.from(String.fromCodePoint(...points.map((point) => (point === 0xd800 ? 0xe000 : point))))
    );
  }
  if (type === 'binary' && (greatest as Uint8Array).length > KEPT) {
    const bytes = raised([...(greatest as Uint8Array).subarray(0, KEPT)], 0xff);
    return bytes && Buffer.from(bytes);
  }
  return encodeBound(type, greatest === 0 ? 0 : greatest);
}

function raised(digits: readonly number[], highest: number): number[] | undefined {
  const last = digits.findLastIndex((digit) => digit < highest);
  return last < 0 ? undefined : [...digits.slice(0, last), digits[last]! + 1];
}

export function firstCharacters(text: string, count: number): string {
  return text.length <= count ? text : [...text.slice(0, 2 * count)].slice(0, count).join('');
}

/** Big-endian, in `size` bytes or else in as few as hold it. */
export function twosComplement(value: bigint, size?: number): Buffer {
  size ??= ((value < 0n ? ~value : value).toString(2).length >> 3) + 1;
  return Buffer.from(
    BigInt.asUintN(size * 8, value)
      .toString(16)
      .padStart(size * 2, '0'),
    'hex',
  );
}

/** Iceberg's order of two values of one type, neither NaN: text by code point, and -0 before 0. */
export function compareLiterals(a: Literal, b: Literal): number {
  if (typeof a === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  if (a === b) return Number(Object.is(b, -0)) - Number(Object.is(a, -0));
  return a < b ? -1 : 1;
}
