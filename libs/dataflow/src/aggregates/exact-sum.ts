import { type AggregateCall, type DataType, INTEGER_BITS, isInteger, type Value } from '#model';
import type { Accumulator } from './accumulator.js';

type Totals = [count: number, sum: bigint];

/** SUM and AVG of the integers or decimals in a column. As in Flink, an integer's average drops its fraction. */
export function exactSum({ function: name, operand, type }: AggregateCall, at: number): Accumulator {
  const [up, down] = [10n ** scaleOf(type), 10n ** scaleOf(operand!.type)];
  const fitted = fitter(type);
  return {
    empty: [0, 0n] satisfies Totals,
    change(totals, _, row, by) {
      const value = BigInt(row[at] as number | bigint);
      (totals as Totals)[0] += by;
      (totals as Totals)[1] += by > 0 ? value : -value;
    },
    result(totals) {
      const [count, sum] = totals as Totals;
      if (count === 0) return null;
      const divisor = name === 'AVG' ? down * BigInt(count) : down;
      const half = type.kind === 'DECIMAL' ? divisor / 2n : 0n;
      return fitted((sum * up + (sum < 0n ? -half : half)) / divisor);
    },
  };
}

function scaleOf(type: DataType): bigint {
  return type.kind === 'DECIMAL' ? BigInt(type.scale) : 0n;
}

function fitter(type: DataType): (value: bigint) => Value | undefined {
  if (isInteger(type)) {
    const form = type.kind === 'BIGINT' ? BigInt : Number;
    return (value) => (BigInt.asIntN(INTEGER_BITS[type.kind], value) === value ? form(value) : undefined);
  }
  const limit = 10n ** BigInt((type as { precision: number }).precision);
  return (value) => (-limit < value && value < limit ? value : undefined);
}
