import {
  type DataType,
  type Decimal,
  INTEGER_BITS,
  isApproximate,
  isInteger,
  javaFloat,
  parseDecimal,
  rescale,
  type Value,
} from '#model';
import { type Conversion, unchanged } from './conversion.js';
import { rangeOf, roundTo, scaleOf } from './exact-number.js';

/** What to do with digits for which the target has no room. A value out of range never converts. */
export type Digits = 'keep' | 'round';

/** From a numeric type, BOOLEAN or STRING, to a numeric type that SQL can declare. */
export function numberConversion(from: DataType, to: DataType, digits: Digits): Conversion {
  if (isInteger(from) && isInteger(to) && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind]) {
    return to.kind === 'BIGINT' && from.kind !== 'BIGINT' ? (value) => BigInt(value as number) : unchanged;
  }
  if (isApproximate(from) && (to.kind === 'DOUBLE' || to.kind === from.kind)) return unchanged;
  if (isApproximate(to)) return toApproximate(from, to, digits);
  const read = decimalReader(from);
  const write = exactWriter(to, digits);
  return (value) => {
    const decimal = read(value);
    return decimal && write(decimal);
  };
}

/** An approximate number counts as its shortest text, so that 0.1 is one tenth. */
export function decimalReader(type: DataType): (value: Value) => Decimal | undefined {
  switch (type.kind) {
    case 'DECIMAL':
      return (value) => ({ unscaled: value as bigint, scale: type.scale });
    case 'FLOAT':
      return (value) => parseNumber(javaFloat(value as number));
    case 'DOUBLE':
      return (value) => parseNumber((value as number).toString());
    case 'STRING':
    case 'VARIABLE_DECIMAL':
      return (value) => parseNumber((value as string).trim());
    default:
      return (value) => ({ unscaled: BigInt(value as number | bigint | boolean), scale: 0 });
  }
}

export function parseNumber(text: string): Decimal | undefined {
  const [, plain = '', exponent = '0'] = /^([^e]*)(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  const decimal = parseDecimal(plain);
  return decimal && { unscaled: decimal.unscaled, scale: decimal.scale - Number(exponent) };
}

/** As in Flink, a DECIMAL rounds half away from zero and an integer drops the fraction. */
function exactWriter(type: DataType, digits: Digits): (decimal: Decimal) => Value | undefined {
  const target = scaleOf(type);
  const [least, most] = rangeOf(type);
  const rounding = type.kind === 'DECIMAL' ? 'half-up' : 'down';
  const small = type.kind !== 'DECIMAL' && type.kind !== 'BIGINT';
  return ({ unscaled, scale }) => {
    const result =
      digits === 'round' ? roundTo(unscaled, scale, target, rounding) : rescale(unscaled, scale, target);
    if (result === undefined || result < least || result > most) return undefined;
    return small ? Number(result) : result;
  };
}

function toApproximate(from: DataType, to: DataType, digits: Digits): Conversion {
  const read = decimalReader(from);
  const readBack = decimalReader(to);
  const narrow = to.kind === 'FLOAT' ? Math.fround : Number;
  return (value) => {
    const decimal = read(value);
    if (!decimal)
      return /^[+-]?(NaN|Infinity)$/.test((value as string).toString()) ? Number(value) : undefined;
    const result = narrow(
      typeof value === 'number' ? value : Number(`${decimal.unscaled}e${-decimal.scale}`),
    );
    if (!Number.isFinite(result)) return undefined;
    if (digits === 'round' || result === value) return result;
    const back = readBack(result)!;
    return rescale(back.unscaled, back.scale, decimal.scale) === decimal.unscaled ? result : undefined;
  };
}
