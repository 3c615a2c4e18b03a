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
  typeName,
} from '#model';
import { castTo, isUntyped, partsFor } from './expressions.js';

const INTEGER_DIGITS: Readonly<Record<IntegerKind, number>> = {
  TINYINT: 3,
  SMALLINT: 5,
  INT: 10,
  BIGINT: 19,
};
/** A DOUBLE tells apart all numbers of this many digits. */
const DOUBLE_DIGITS = 15;
export const MOST_DIGITS = 38;

type Rule = (from: DataType, to: DataType) => boolean;

/** Flink's implicit casts, from a query's column to a sink's. */
function isAssignable(from: DataType, to: DataType): boolean {
  if (!isScalar(from) || !isScalar(to)) return partsMatch(from, to, isAssignable);
  if (from.kind === to.kind) return true;
  if (isInteger(to)) return isInteger(from) && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (isNumeric(to)) return isNumeric(from) && !(from.kind === 'DOUBLE' && to.kind === 'FLOAT');
  if (to.kind === 'DATE' || to.kind === 'TIME') return from.kind === 'TIMESTAMP';
  return isTimestamp(from) && isTimestamp(to);
}

/** The expression as a column of this type takes it, or undefined if that needs a written CAST. */
export function assignTo(expression: Expression, type: DataType, timeZone: string): Expression | undefined {
  return converts(expression, type, isAssignable) ? castTo(expression, type, timeZone) : undefined;
}

/** Whether the rule allows it. What is untyped converts to anything, also inside a written ROW or ARRAY. */
export function converts(expression: Expression, type: DataType, rule: Rule): boolean {
  const parts = partsFor(expression, type);
  if (parts) return parts.every(([part, partType]) => converts(part, partType, rule));
  return isUntyped(expression) || rule(expression.type, type);
}

/** The type of a value that may be of any of these. As in Flink, a DECIMAL gives up fraction digits to stay within 38. */
export function unionType([first, ...others]: readonly DataType[]): DataType | undefined {
  return others.reduce((a, b) => a && unionOfTwo(a, b), first);
}

function unionOfTwo(a: DataType, b: DataType): DataType | undefined {
  if (typeName(a) === typeName(b)) return a;
  if (a.kind === 'ARRAY' && b.kind === 'ARRAY') {
    const element = unionOfTwo(a.element, b.element);
    return element && { kind: 'ARRAY', element };
  }
  if (a.kind === 'ROW' && b.kind === 'ROW' && a.fields.length === b.fields.length) {
    const types = a.fields.map(({ type }, index) => unionOfTwo(type, b.fields[index]!.type));
    if (types.includes(undefined)) return undefined;
    return {
      kind: 'ROW',
      fields: a.fields.map(({ name }, at) => ({ name, type: types[at]!, nullable: true })),
    };
  }
  if ([a, b].some(isInteger) && [a.kind, b.kind].includes('FLOAT')) return { kind: 'FLOAT' };
  const type = commonType(withFixedScale(a), withFixedScale(b));
  if (type?.kind !== 'DECIMAL') return type;
  const most = Math.max(MOST_DIGITS, ...[a, b].map((each) => (each.kind === 'DECIMAL' ? each.precision : 0)));
  const excess = Math.max(type.precision - most, 0);
  return { kind: 'DECIMAL', precision: type.precision - excess, scale: Math.max(type.scale - excess, 0) };
}

/** Postgres's bare `numeric`, which only a YAML pipeline can meet, is computed with as a DECIMAL(38, 18). */
export function withFixedScale(type: DataType): DataType {
  return type.kind === 'VARIABLE_DECIMAL' ? { kind: 'DECIMAL', precision: MOST_DIGITS, scale: 18 } : type;
}

export function isCastable(from: DataType, to: DataType): boolean {
  if (to.kind === 'STRING') return true;
  if (!isScalar(from) || !isScalar(to)) return partsMatch(from, to, isCastable);
  if (from.kind === to.kind || from.kind === 'STRING') return true;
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

export function digitsOf(type: DataType): { whole: number; scale: number } {
  if (type.kind === 'VARIABLE_DECIMAL') return { whole: 100, scale: 100 };
  if (type.kind === 'DECIMAL') return { whole: type.precision - type.scale, scale: type.scale };
  return { whole: isInteger(type) ? INTEGER_DIGITS[type.kind] : 0, scale: 0 };
}

function partsMatch(from: DataType, to: DataType, rule: Rule): boolean {
  if (from.kind === 'ARRAY' && to.kind === 'ARRAY') return rule(from.element, to.element);
  if (from.kind !== 'ROW' || to.kind !== 'ROW' || from.fields.length !== to.fields.length) return false;
  return from.fields.every((field, index) => rule(field.type, to.fields[index]!.type));
}
