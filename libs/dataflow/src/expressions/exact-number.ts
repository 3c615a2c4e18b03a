// Integers and DECIMALs, as unscaled bigints.

import { type DataType, INTEGER_BITS, isInteger } from '#model';

export type Rounding = 'half-up' | 'down' | 'floor' | 'ceiling';

const POWERS = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));

export function powerOfTen(exponent: number): bigint {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function scaleOf(type: DataType): number {
  return type.kind === 'DECIMAL' ? type.scale : 0;
}

/** The least and greatest unscaled values of an integer or DECIMAL type. */
export function rangeOf(type: DataType): readonly [bigint, bigint] {
  if (isInteger(type)) {
    const size = 2n ** BigInt(INTEGER_BITS[type.kind] - 1);
    return [-size, size - 1n];
  }
  const most = powerOfTen((type as { precision: number }).precision) - 1n;
  return [-most, most];
}

/** As in Java, `half-up` takes a half away from zero, and `down` is towards zero. */
export function divide(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  const quotient = dividend / divisor;
  const remainder = rounding === 'down' ? 0n : dividend % divisor;
  if (remainder === 0n) return quotient;
  const negative = remainder < 0n !== divisor < 0n;
  const away =
    rounding === 'half-up' ? 2n * size(remainder) >= size(divisor) : negative === (rounding === 'floor');
  return away ? quotient + (negative ? -1n : 1n) : quotient;
}

/** The number at another scale. */
export function roundTo(unscaled: bigint, from: number, to: number, rounding: Rounding): bigint {
  if (to === from) return unscaled;
  return to > from ? unscaled * powerOfTen(to - from) : divide(unscaled, powerOfTen(from - to), rounding);
}

function size(value: bigint): bigint {
  return value < 0n ? -value : value;
}
