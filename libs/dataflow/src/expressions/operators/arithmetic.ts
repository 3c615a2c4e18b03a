import { type CallExpression, isApproximate, stop, type TailraceError, typeName } from '#model';
import { divide, powerOfTen, rangeOf, roundTo, scaleOf } from '../exact-number.js';
import type { Operation } from './compiler.js';

type Sign = '+' | '-' | '*' | '/' | 'MOD';

/** JavaScript's operators do the same for two numbers and for two bigints. */
const PLAIN: Record<Sign, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / divisor(b, '/'),
  MOD: (a, b) => a % divisor(b, 'MOD'),
};

export function arithmetic(call: CallExpression): Operation {
  const apply = PLAIN[call.operator as Sign];
  if (isApproximate(call.type)) return finite(call, apply);
  if (call.type.kind === 'DECIMAL' || call.type.kind === 'BIGINT') {
    const exact = exactArithmetic(call, apply as unknown as (a: bigint, b: bigint) => bigint);
    const checked = rangeCheck(call);
    return (a: bigint, b: bigint) => checked(exact(a, b));
  }
  const [least, most] = rangeOf(call.type).map(Number) as [number, number];
  return (a: number, b: number) => {
    const result = Math.trunc(apply(a, b));
    if (result < least || result > most) throw overflow(call);
    return result | 0;
  };
}

function exactArithmetic(call: CallExpression, apply: (a: bigint, b: bigint) => bigint): typeof apply {
  if (call.type.kind === 'BIGINT') return apply;
  const [left, right] = call.operands.map(({ type }) => scaleOf(type)) as [number, number];
  const scale = scaleOf(call.type);
  if (call.operator === '*') return (a, b) => roundTo(a * b, left + right, scale, 'half-up');
  if (call.operator === '/') {
    const shift = scale + right - left;
    const [above, below] = [powerOfTen(Math.max(shift, 0)), powerOfTen(Math.max(-shift, 0))];
    return (a, b) => divide(a * above, divisor(b, '/') * below, 'half-up');
  }
  const common = Math.max(left, right);
  const [x, y] = [powerOfTen(common - left), powerOfTen(common - right)];
  return (a, b) => roundTo(apply(a * x, b * y), common, scale, 'half-up');
}

/** Passes on an unscaled value that the call's exact type can hold. */
export function rangeCheck(call: CallExpression): (value: bigint) => bigint {
  const [least, most] = rangeOf(call.type);
  return (value) => {
    if (value < least || value > most) throw overflow(call);
    return value;
  };
}

/** For FLOAT and DOUBLE, where an infinity may come in but must not arise. */
export function finite(call: CallExpression, apply: (a: number, b: number) => number): Operation {
  const narrow = call.type.kind === 'FLOAT' ? Math.fround : Number;
  return (a: number, b = 0) => {
    const result = narrow(apply(a, b));
    if (Math.abs(result) === Infinity && Number.isFinite(a) && Number.isFinite(b)) throw overflow(call);
    return result;
  };
}

export function overflow({ operator, type }: CallExpression): TailraceError {
  return stop(
    'query.overflow',
    `In the query, ${operator === 'NEGATE' ? 'a minus sign' : operator} gave a result that ${typeName(type)} cannot hold.`,
    'CAST its operands to a wider type, or leave such rows out with WHERE.',
  );
}

function divisor<T extends number | bigint>(value: T, name: string): T {
  if (value !== 0 && value !== 0n) return value;
  throw stop(
    'query.division-by-zero',
    `In the query, ${name} met a division by zero.`,
    'Write NULLIF(divisor, 0) to get NULL instead, or leave such rows out with WHERE.',
  );
}
