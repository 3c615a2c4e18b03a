import { type CallExpression, isApproximate, type NumberOperator } from '#model';
import { powerOfTen, type Rounding, roundTo, scaleOf } from '../exact-number.js';
import { parseNumber } from '../number-conversion.js';
import { arithmetic, finite, rangeCheck } from './arithmetic.js';
import { type Compiler, type Operation, plain, strict } from './compiler.js';

/** Further left than the first digit of any number. */
const FEWEST_PLACES = -400;

export const NUMBERS: Record<NumberOperator, Compiler> = {
  '+': strict(arithmetic),
  '-': strict(arithmetic),
  '*': strict(arithmetic),
  '/': strict(arithmetic),
  MOD: strict(arithmetic),
  NEGATE: numeric(
    (value) => -value,
    () => (value) => -value,
  ),
  ABS: numeric(Math.abs, () => (value) => (value < 0n ? -value : value)),
  SIGN: numeric(Math.sign, (_, scale) => (value) => BigInt(Math.sign(Number(value))) * powerOfTen(scale)),
  FLOOR: numeric(Math.floor, (scale) => (value) => roundTo(value, scale, 0, 'floor')),
  CEIL: numeric(Math.ceil, (scale) => (value) => roundTo(value, scale, 0, 'ceiling')),
  ROUND: toPlaces('half-up'),
  TRUNCATE: toPlaces('down'),
  POWER: strict((call) => finite(call, Math.pow)),
  EXP: strict((call) => finite(call, Math.exp)),
  SINH: strict((call) => finite(call, Math.sinh)),
  COSH: strict((call) => finite(call, Math.cosh)),
  SQRT: plain(Math.sqrt),
  LN: plain(Math.log),
  LOG10: plain(Math.log10),
  SIN: plain(Math.sin),
  COS: plain(Math.cos),
  TAN: plain(Math.tan),
  ASIN: plain(Math.asin),
  ACOS: plain(Math.acos),
  ATAN: plain(Math.atan),
  ATAN2: plain(Math.atan2),
  TANH: plain(Math.tanh),
};

/** `exact` is given the scales of the operand and of the result, and works on unscaled values. */
function numeric(
  approximate: (value: number, places: number) => number,
  exact: (from: number, to: number) => (value: bigint, places: number) => bigint,
): Compiler {
  return strict((call: CallExpression): Operation => {
    if (isApproximate(call.type)) return finite(call, approximate);
    const apply = exact(scaleOf(call.operands[0]!.type), scaleOf(call.type));
    const checked = rangeCheck(call);
    if (call.type.kind === 'DECIMAL' || call.type.kind === 'BIGINT') {
      return (value: bigint, places: number) => checked(apply(value, places));
    }
    return (value: number, places: number) => Number(checked(apply(BigInt(value), places)));
  });
}

function toPlaces(rounding: Rounding): Compiler {
  const kept = (scale: number, places: number): number => Math.min(scale, Math.max(places, FEWEST_PLACES));
  return numeric(
    (value, places) => {
      const decimal = parseNumber(String(value));
      if (!decimal) return value;
      const scale = kept(decimal.scale, places);
      return Number(`${roundTo(decimal.unscaled, decimal.scale, scale, rounding)}e${-scale}`);
    },
    (from, to) => (value, places) => {
      const scale = kept(from, places);
      return roundTo(roundTo(value, from, scale, rounding), scale, to, rounding);
    },
  );
}
