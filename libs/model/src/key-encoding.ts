import { createHash } from 'node:crypto';
import type { Row, Value } from './data-type.js';

/**
 * A row of values as a string of characters below 256, which is stored as Latin-1.
 *
 * - Equal values give equal keys. An integer's key is the same as a number and as a bigint, so it survives a wider
 *   column type.
 * - Keys sort as their values do: NULL first, text by code point. Fractions sort only among themselves.
 * - No key is a prefix of another with the same number of values, so keys can be joined end to end.
 *
 * Partitions and stored state depend on this encoding: it cannot change.
 */
export type Key = string;

const END = '\x00';
const NULL = '\x01';
const FALSE = '\x02';
const TRUE = '\x03';
const NEGATIVE = '\x04';
const POSITIVE = '\x05';
const FRACTION = '\x06';
const TEXT = '\x07';
const LIST = '\x08';

export function encodeKey(values: Row): Key {
  let key = '';
  for (const value of values) key += encodeValue(value);
  return key;
}

const PLAIN_KEY_LENGTH = 480;

/** At most 512 characters, for stores that limit keys. Past the first 480 it keeps equality but not order. */
export function boundedKey(key: Key): Key {
  if (key.length <= PLAIN_KEY_LENGTH) return key;
  return key.slice(0, PLAIN_KEY_LENGTH) + createHash('sha256').update(key, 'latin1').digest('binary');
}

/** FNV-1a with MurmurHash3's final mix, so that the low bits depend on every byte. */
export function partitionOf(key: Key, partitions: number): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) % partitions;
}

function encodeValue(value: Value): string {
  switch (typeof value) {
    case 'number':
      if (Number.isSafeInteger(value)) return encodeInteger(value);
      return Number.isInteger(value) ? encodeBigInteger(BigInt(value)) : encodeFraction(value);
    case 'bigint':
      return Number.isSafeInteger(Number(value)) ? encodeInteger(Number(value)) : encodeBigInteger(value);
    case 'string':
      return encodeBytes(/[\u0080-\uffff]/.test(value) ? Buffer.from(value).toString('latin1') : value);
    case 'boolean':
      return value ? TRUE : FALSE;
    default:
      if (value === null) return NULL;
      if (value instanceof Uint8Array) return encodeBytes(Buffer.from(value).toString('latin1'));
      return LIST + encodeKey(value) + END;
  }
}

/** The sign, the byte count, then the magnitude; the last two are complemented for a negative number. */
function encodeInteger(value: number): string {
  const flip = value < 0 ? 255 : 0;
  let digits = '';
  for (let rest = Math.abs(value); rest > 0; rest = Math.floor(rest / 256)) {
    digits = String.fromCharCode((rest % 256) ^ flip) + digits;
  }
  return (flip ? NEGATIVE : POSITIVE) + String.fromCharCode(digits.length ^ flip) + digits;
}

function encodeBigInteger(value: bigint): string {
  const flip = value < 0n ? 255 : 0;
  const hex = (flip ? -value : value).toString(16);
  const magnitude = Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex');
  const size = magnitude.length;
  const count = size < 255 ? [size] : [255, size >> 16, (size >> 8) & 255, size & 255];
  const bytes = Buffer.from([...count, ...magnitude].map((byte) => byte ^ flip));
  return (flip ? NEGATIVE : POSITIVE) + bytes.toString('latin1');
}

function encodeFraction(value: number): string {
  const bytes = Buffer.alloc(8);
  if (Number.isNaN(value)) bytes.writeUInt16BE(0x7ff8);
  else bytes.writeDoubleBE(value);
  if (value < 0) bytes.forEach((byte, index) => (bytes[index] = ~byte));
  else bytes[0]! ^= 0x80;
  return FRACTION + bytes.toString('latin1');
}

/** Bytes 0 and 1 are escaped, which leaves 0 to end the value. */
function encodeBytes(bytes: string): string {
  return TEXT + bytes.replaceAll('\x01', '\x01\x02').replaceAll('\x00', '\x01\x01') + END;
}
