// Flink's result types for + - * / and MOD.

import { type DataType, type Expression, isApproximate, isInteger } from '#model';
import { apply } from '../planning/expressions.js';
import { digitsOf, MOST_DIGITS, unionType } from '../planning/type-rules.js';
import type { Call } from './call.js';
import { type Signature, signature } from './signature.js';

type Sign = '+' | '-' | '*' | '/' | 'MOD';
type Digits = ReturnType<typeof digitsOf>;

/** A result of over 38 digits gives up fraction digits, but keeps this many. */
const LEAST_SCALE = 6;

const sum = (a: Digits, b: Digits): Digits => ({
  whole: Math.max(a.whole, b.whole) + 1,
  scale: Math.max(a.scale, b.scale),
});

const DIGITS: Readonly<Record<Sign, (a: Digits, b: Digits) => Digits>> = {
  '+': sum,
  '-': sum,
  '*': (a, b) => ({ whole: a.whole + b.whole + 1, scale: a.scale + b.scale }),
  '/': (a, b) => ({
    whole: a.whole + b.scale,
    scale: Math.max(LEAST_SCALE, a.scale + b.whole + b.scale + 1),
  }),
  MOD: (a, b) => ({ whole: Math.min(a.whole, b.whole), scale: Math.max(a.scale, b.scale) }),
};

export function arithmetic(sign: Sign): Signature {
  return signature('value, value', (_, call) => {
    const operands = [0, 1].map((index) => numberAt(call, index));
    const [left, right] = operands.map(({ type }) => type) as [DataType, DataType];
    const exact = !isApproximate(left) && !isApproximate(right);
    const result =
      exact && !(isInteger(left) && isInteger(right))
        ? onDecimals(sign, operands, call)
        : onOneType(sign, operands, call);
    const whole = exact && digitsOf(left).scale === 0 && digitsOf(right).scale === 0;
    return sign === 'MOD' && whole ? call.cast(result, right) : result;
  });
}

function numberAt(call: Call, index: number): Expression {
  if (!/^(DATE|TIME)/.test(call.operands[index]!.type.kind)) return call.as(index, 'number');
  throw call.mistyped(
    index,
    'a number',
    "To move a time, add one such as INTERVAL '1' DAY. To subtract two, write TIMESTAMPDIFF.",
  );
}

function onOneType(sign: Sign, operands: readonly Expression[], call: Call): Expression {
  const type = unionType(operands.map((operand) => operand.type))!;
  return apply(
    sign,
    operands.map((operand) => call.cast(operand, type)),
    type,
  );
}

function onDecimals(sign: Sign, operands: readonly Expression[], call: Call): Expression {
  const [a, b] = operands.map(({ type }) => digitsOf(type)) as [Digits, Digits];
  const { whole, scale } = DIGITS[sign](a, b);
  const kept = Math.min(scale, Math.max(MOST_DIGITS - whole, LEAST_SCALE));
  const type = decimal({ whole: Math.min(whole, MOST_DIGITS - kept), scale: kept });
  return apply(sign, [call.cast(operands[0]!, decimal(a)), call.cast(operands[1]!, decimal(b))], type);
}

export function decimal({ whole, scale }: Digits): DataType {
  return { kind: 'DECIMAL', precision: whole + scale, scale };
}
