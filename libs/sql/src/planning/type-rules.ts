import {
  type DataType,
  type Expression,
  INTEGER_BITS,
  type IntegerKind,
  isApproximate,
  isInteger,
  isNumeric,
  isScalar,
  isTimestamp,
} from '#model';
import { castTo, UNTYPED_NULL } from './expressions.js';

const INTEGER_DIGITS: Readonly<Record<IntegerKind, number>> = {
  TINYINT: 3,
  SMALLINT: 5,
  INT: 10,
  BIGINT: 19,
};
/** A DOUBLE tells apart all numbers of this many digits. */
const DOUBLE_DIGITS = 15;

/** Flink's implicit casts, from a query's column to a sink's. */
export function isAssignable(from: DataType, to: DataType): boolean {
  if (!isScalar(from) || !isScalar(to)) return partsMatch(from, to, isAssignable);
  if (from.kind === to.kind) return true;
  if (isInteger(to)) return isInteger(from) && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (isNumeric(to)) return isNumeric(from) && !(from.kind === 'DOUBLE' && to.kind === 'FLOAT');
  if (to.kind === 'DATE' || to.kind === 'TIME') return from.kind === 'TIMESTAMP';
  return isTimestamp(from) && isTimestamp(to);
}

/** The expression as a column of this type takes it, or undefined if that needs a written CAST. */
export function assignTo(expression: Expression, type: DataType, timeZone: string): Expression | undefined {
  return expression === UNTYPED_NULL || isAssignable(expression.type, type)
    ? castTo(expression, type, timeZone)
    : undefined;
}

/** The type of a value that may be of any of these. */
export function unionType(types: readonly DataType[]): DataType | undefined {
  return types.reduce<DataType | undefined>((a, b) => a && commonType(a, b), types[0]);
}

export function isCastable(from: DataType, to: DataType): boolean {
  if (!isScalar(from) || !isScalar(to)) return partsMatch(from, to, isCastable);
  if (from.kind === to.kind || from.kind === 'STRING' || to.kind === 'STRING') return true;
  if (isNumeric(to)) return isNumeric(from) || from.kind === 'BOOLEAN';
  if (to.kind === 'BOOLEAN') return isInteger(from);
  if (to.kind === 'DATE' || to.kind === 'TIME') return isTimestamp(from);
  return isTimestamp(to) && isDated(from);
}

/** The type in which two values are compared. A DECIMAL may pass 38 digits here, so that it stays exact. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (isInteger(a) && isInteger(b)) return INTEGER_BITS[a.kind] >= INTEGER_BITS[b.kind] ? a : b;
  if (isNumeric(a) && isNumeric(b)) {
    if (isApproximate(a) || isApproximate(b)) return a.kind === b.kind ? a : { kind: 'DOUBLE' };
    const [x, y] = [digitsOf(a), digitsOf(b)];
    const scale = Math.max(x.scale, y.scale);
    return { kind: 'DECIMAL', precision: Math.max(x.whole, y.whole) + scale, scale };
  }
  const precision = Math.max(...[a, b].map((type) => ('precision' in type ? type.precision : 0)));
  if (a.kind === 'TIME' && b.kind === 'TIME') return { kind: 'TIME', precision };
  if (isDated(a) && isDated(b) && (isTimestamp(a) || isTimestamp(b))) {
    return { kind: [a.kind, b.kind].includes('TIMESTAMP_LTZ') ? 'TIMESTAMP_LTZ' : 'TIMESTAMP', precision };
  }
  return a.kind === b.kind && isScalar(a) ? a : undefined;
}

/** Whether different numbers of one type can become the same number of the other. */
export function blurs(from: DataType, to: DataType): boolean {
  if (!isApproximate(to) || isApproximate(from)) return false;
  const { whole, scale } = digitsOf(from);
  return whole + scale > DOUBLE_DIGITS;
}

function isDated(type: DataType): boolean {
  return type.kind === 'DATE' || isTimestamp(type);
}

function digitsOf(type: DataType): { whole: number; scale: number } {
  if (type.kind === 'DECIMAL') return { whole: type.precision - type.scale, scale: type.scale };
  return { whole: isInteger(type) ? INTEGER_DIGITS[type.kind] : 0, scale: 0 };
}

function partsMatch(from: DataType, to: DataType, rule: (from: DataType, to: DataType) => boolean): boolean {
  if (from.kind === 'ARRAY' && to.kind === 'ARRAY') return rule(from.element, to.element);
  if (from.kind !== 'ROW' || to.kind !== 'ROW' || from.fields.length !== to.fields.length) return false;
  return from.fields.every((field, index) => rule(field.type, to.fields[index]!.type));
}
