import type { AggregateCall } from '#model';
import type { Accumulator } from './accumulator.js';

/** The finite values add up to exactly `units` × 2^`exponent`. The others are counted. */
type Totals = [count: number, units: bigint, exponent: number, nans: number, highs: number, lows: number];
const [COUNT, UNITS, EXPONENT, NANS, HIGHS, LOWS] = [0, 1, 2, 3, 4, 5] as const;

/** The bits of a significand, and the exponent of the least value above zero. */
const FORMATS = { FLOAT: { bits: 24, least: -149 }, DOUBLE: { bits: 53, least: -1074 } };
type Format = (typeof FORMATS)['FLOAT'];

/** SUM and AVG of the floating-point numbers in a column. The sum is kept exactly, and only the result is rounded. */
export function floatSum({ function: name, type }: AggregateCall, at: number): Accumulator {
  const single = type.kind === 'FLOAT';
  return {
    empty: [0, 0n, 0, 0, 0, 0] satisfies Totals,
    change(state, _, row, by) {
      const [totals, value] = [state as Totals, row[at] as number];
      totals[COUNT] += by;
      if (!Number.isFinite(value)) totals[value > 0 ? HIGHS : value < 0 ? LOWS : NANS] += by;
      else if (value !== 0) add(totals, by * value);
    },
    result(totals) {
      const [count, units, exponent, nans, highs, lows] = totals as Totals;
      if (count === 0) return null;
      if (nans > 0 || (highs > 0 && lows > 0)) return NaN;
      if (highs > 0 || lows > 0) return highs > 0 ? Infinity : -Infinity;
      if (units === 0n) return 0;
      const divisor = BigInt(name === 'AVG' ? count : 1);
      const size = rounded(
        units < 0n ? -units : units,
        divisor,
        exponent,
        FORMATS[single ? 'FLOAT' : 'DOUBLE'],
      );
      if (!Number.isFinite(single ? Math.fround(size) : size)) return undefined;
      return units < 0n ? -size : size;
    },
  };
}

const float = new DataView(new ArrayBuffer(8));

function add(totals: Totals, value: number): void {
  float.setFloat64(0, Math.abs(value));
  const high = float.getUint32(0);
  const biased = high >>> 20;
  const significand = ((high & 0xfffff) | (biased > 0 ? 0x100000 : 0)) * 2 ** 32 + float.getUint32(4);
  const exponent = Math.max(biased, 1) - 1075;
  if (totals[UNITS] === 0n || exponent < totals[EXPONENT]) {
    totals[UNITS] <<= BigInt(totals[EXPONENT] - exponent);
    totals[EXPONENT] = exponent;
  }
  totals[UNITS] += BigInt(Math.sign(value) * significand) << BigInt(exponent - totals[EXPONENT]);
}

/** The value of the format that is nearest to `units` / `divisor` × 2^`exponent`, and of two the even one. */
function rounded(units: bigint, divisor: bigint, exponent: number, { bits, least }: Format): number {
  // Enough for a quotient with more bits than any format keeps. Its last bit says whether anything was left over.
  const extra = 64 + bitLength(divisor);
  const scaled = units << BigInt(extra);
  const quotient = (scaled / divisor) | (scaled % divisor === 0n ? 0n : 1n);
  const last = Math.max(exponent - extra + bitLength(quotient) - bits, least);
  const dropped = BigInt(last - exponent + extra);
  const odd = (quotient >> dropped) & 1n;
  return Number((quotient + (1n << (dropped - 1n)) - 1n + odd) >> dropped) * 2 ** last;
}

function bitLength(value: bigint): number {
  return value.toString(2).length;
}
