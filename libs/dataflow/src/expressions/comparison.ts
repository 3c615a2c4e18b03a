import type { DataType, Value } from '#model';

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
export function comparisonOf(
  operator: keyof typeof PRIMITIVE,
  type: DataType,
): (a: Value, b: Value) => boolean {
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
