import { type DataType, INTEGER_BITS, isApproximate, isInteger, isNumeric, isScalar, typeName } from '#model';

const STRING: DataType = { kind: 'STRING' };
const DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INT: 10, BIGINT: 19 };

/** A type that holds every value of both without loss: text at worst. Bytes and nested types may have none. */
export function widestType(a: DataType, b: DataType): DataType | undefined {
  if (typeName(a) === typeName(b)) return a;
  if (a.kind === 'ARRAY' && b.kind === 'ARRAY') {
    const element = widestType(a.element, b.element);
    return element && { kind: 'ARRAY', element };
  }
  if (!isScalar(a) || !isScalar(b)) return undefined;
  if (isNumeric(a) && isNumeric(b)) return widestNumber(a, b);
  if (a.kind === b.kind && 'precision' in a && 'precision' in b) return a.precision >= b.precision ? a : b;
  const wider = holds(a, b) ? a : holds(b, a) ? b : undefined;
  return wider ?? (a.kind === 'BYTES' || b.kind === 'BYTES' ? undefined : STRING);
}

/** Whether the values of the two are the same in a key, so that rows keep their partitions and their identity. */
export function sameInKeys(a: DataType, b: DataType): boolean {
  if (a.kind === 'DECIMAL' && b.kind === 'DECIMAL') return a.scale === b.scale;
  return a.kind === b.kind || (isInteger(a) && isInteger(b));
}

function holds(wide: DataType, narrow: DataType): boolean {
  if (narrow.kind === 'BOOLEAN') return isInteger(wide);
  return (
    (wide.kind === 'TIMESTAMP' && narrow.kind === 'DATE') ||
    (wide.kind === 'BYTES' && narrow.kind === 'STRING')
  );
}

function widestNumber(a: DataType, b: DataType): DataType {
  if (isInteger(a) && isInteger(b)) return INTEGER_BITS[a.kind] >= INTEGER_BITS[b.kind] ? a : b;
  const fitsDouble = (type: DataType): boolean =>
    isApproximate(type) || (isInteger(type) && type.kind !== 'BIGINT');
  if (fitsDouble(a) && fitsDouble(b)) return { kind: 'DOUBLE' };
  const [x, y] = [digitsOf(a), digitsOf(b)];
  if (!x || !y) return STRING;
  const scale = Math.max(x.scale, y.scale);
  return { kind: 'DECIMAL', precision: Math.max(x.whole, y.whole) + scale, scale };
}

function digitsOf(type: DataType): { whole: number; scale: number } | undefined {
  if (type.kind === 'DECIMAL') return { whole: type.precision - type.scale, scale: type.scale };
  return isInteger(type) ? { whole: DIGITS[type.kind]!, scale: 0 } : undefined;
}
