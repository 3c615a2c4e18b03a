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
function decimalReader(type: DataType): (value: Value) => Decimal | undefined {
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

function parseNumber(text: string): Decimal | undefined {
  const [, plain = '', exponent = '0'] = /^([^e]*)(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  const decimal = parseDecimal(plain);
  return decimal && { unscaled: decimal.unscaled, scale: decimal.scale - Number(exponent) };
}

/** As in Flink, a DECIMAL rounds half away from zero and an integer drops the fraction. */
function exactWriter(type: DataType, digits: Digits): (decimal: Decimal) => Value | undefined {
  const target = type.kind === 'DECIMAL' ? type.scale : 0;
  const above = isInteger(type)
    ? 2n ** BigInt(INTEGER_BITS[type.kind] - 1)
    : 10n ** BigInt((type as { precision: number }).precision);
  const least = type.kind === 'DECIMAL' ? 1n - above : -above;
  const small = type.kind !== 'DECIMAL' && type.kind !== 'BIGINT';
  return ({ unscaled, scale }) => {
    let result = rescale(unscaled, scale, target);
    if (result === undefined && digits === 'round') {
      const divisor = 10n ** BigInt(scale - target);
      const half = type.kind === 'DECIMAL' ? divisor / 2n : 0n;
      result = (unscaled < 0n ? unscaled - half : unscaled + half) / divisor;
    }
    if (result === undefined || result < least || result >= above) return undefined;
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
