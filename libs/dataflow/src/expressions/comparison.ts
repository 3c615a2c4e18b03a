import { type ComparisonOperator, type DataType, isScalar, type Value } from '#model';

/** JavaScript's operators are right for numbers, bigints and booleans. As in Flink, -0 = 0 and NaN equals nothing. */
const PRIMITIVE = {
  '=': (a: Value, b: Value) => a === b,
  '<>': (a: Value, b: Value) => a !== b,
  '<': (a: Value, b: Value) => a! < b!,
  '<=': (a: Value, b: Value) => a! <= b!,
  '>': (a: Value, b: Value) => a! > b!,
  '>=': (a: Value, b: Value) => a! >= b!,
};

/** Compares two values of one scalar type, neither of them NULL. */
export function comparisonOf(operator: ComparisonOperator, type: DataType): (a: Value, b: Value) => boolean {
  const test = PRIMITIVE[operator];
  if (type.kind === 'BYTES') return (a, b) => test(Buffer.compare(a as Uint8Array, b as Uint8Array), 0);
  if (type.kind !== 'STRING' || operator === '=' || operator === '<>') return test;
  return (a, b) => test(compareCodePoints(a as string, b as string), 0);
}

/** JavaScript compares UTF-16 units, which would put emoji before U+E000 to U+FFFF. */
function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) return a.codePointAt(index)! - b.codePointAt(index)!;
  }
  return a.length - b.length;
}

/** A total order of one scalar type's values other than NULL. NaN is the greatest. */
export function orderOf(type: DataType): (a: Value, b: Value) => number {
  if (type.kind === 'BYTES') return (a, b) => Buffer.compare(a as Uint8Array, b as Uint8Array);
  if (type.kind === 'STRING') return (a, b) => compareCodePoints(a as string, b as string);
  return (a, b) => (a! < b! ? -1 : a! > b! ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b)));
}

/** Gives primitives that are the same, to `Object.is` and to a Set, just where the values are not distinct. */
export function identityOf(type: DataType): (value: Value) => unknown {
  if (isScalar(type) && type.kind !== 'BYTES') return (value) => (value === 0 ? 0 : value);
  return spelling;
}

function spelling(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || typeof value !== 'object') return String(value);
  return value instanceof Uint8Array
    ? Buffer.from(value).toString('hex')
    : `[${value
        .map(spelling)
        .map((part) => `${part},`)
        .join('')}]`;
}
