// There is no INTERVAL type. An interval is the call INTERVAL(unit, amount), which the arithmetic around it absorbs.

import type { Cursor } from './cursor.js';
import { type CallTerm, callTerm, literalTerm, type Term } from './term.js';

/** A field's size in its family's unit, the separator before it in a literal, and its limit when it is not the first. */
type Field = readonly [name: string, size: bigint, separator: string, limit: number];

const FAMILIES: Readonly<Record<string, readonly Field[]>> = {
  MONTH: [
    ['YEAR', 12n, '', 0],
    ['MONTH', 1n, '-', 12],
  ],
  MILLISECOND: [
    ['DAY', 86_400_000n, '', 0],
    ['HOUR', 3_600_000n, ' ', 24],
    ['MINUTE', 60_000n, ':', 60],
    ['SECOND', 1000n, ':', 60],
  ],
};
const MULTIPLES: Readonly<Record<string, readonly [string, bigint]>> = {
  QUARTER: ['MONTH', 3n],
  WEEK: ['DAY', 7n],
};

export function parseInterval(cursor: Cursor): Term | undefined {
  const first = cursor.peek();
  const signed = ['-', '+'].includes(cursor.peek(1).key);
  if (first.key !== 'INTERVAL') return undefined;
  if (cursor.peek(1).kind !== 'number' && cursor.peek(signed ? 2 : 1).kind !== 'string') return undefined;
  cursor.take();
  const negated = signed && cursor.take().key === '-';
  const value = cursor.string("the interval's length");
  const written = parseField(cursor);
  const [from, multiple] = MULTIPLES[written] ?? [written, 1n];
  const to = multiple === 1n && cursor.accept('TO') ? parseField(cursor) : from;
  const span = cursor.since(first);
  for (const [unit, family] of Object.entries(FAMILIES)) {
    const [start, end] = [from, to].map((field) => family.findIndex(([name]) => name === field));
    const amount =
      start! >= 0 && end! >= start! ? amountOf(value.text, family.slice(start, end! + 1)) : undefined;
    if (amount === undefined) continue;
    const total = String((negated ? -amount : amount) * multiple);
    return callTerm(
      'INTERVAL',
      [literalTerm('STRING', unit, span), literalTerm('NUMBER', total, span)],
      span,
    );
  }
  const remedy =
    "Write one such as INTERVAL '3' DAY, '1.5' SECOND, '1-6' YEAR TO MONTH or '2 03:30' DAY TO MINUTE.";
  throw cursor.script.error(
    'sql.literal',
    span,
    `${cursor.script.shown(span)} is not a valid interval.`,
    remedy,
  );
}

/** A precision, as in DAY(3), only tells Flink how many digits to allow. */
function parseField(cursor: Cursor): string {
  const names = [
    ...Object.values(FAMILIES).flatMap((family) => family.map(([name]) => name)),
    'QUARTER',
    'WEEK',
  ];
  const field = names.find((name) => cursor.accept(name) || cursor.accept(`${name}S`));
  if (!field) throw cursor.expected('a unit such as DAY');
  if (cursor.sees('(') && cursor.peek(1).kind === 'number') cursor.parenthesised(() => cursor.take());
  return field;
}

function amountOf(text: string, fields: readonly Field[]): bigint | undefined {
  const parts = fields.map(([, , separator], index) => `${index ? separator : ''}(\\d{1,12})`);
  const fraction = fields.at(-1)![0] === 'SECOND' ? '(?:\\.(\\d{1,3})0*)?' : '';
  const [, sign, ...numbers] = new RegExp(`^([+-]?)${parts.join('')}${fraction}$`).exec(text.trim()) ?? [];
  if (sign === undefined || fields.some(([, , , limit], index) => index && Number(numbers[index]) >= limit)) {
    return undefined;
  }
  const millis = BigInt(numbers[fields.length]?.padEnd(3, '0') ?? 0);
  const amount = fields.reduce((sum, [, size], index) => sum + BigInt(numbers[index]!) * size, millis);
  return sign === '-' ? -amount : amount;
}

/** Turns arithmetic on an interval into a scaled interval, or into `+ INTERVAL`(unit, amount, time). */
export function withIntervals(call: CallTerm): CallTerm {
  const [left, right] = call.operands;
  const interval = [right, left].find(isInterval);
  if (!interval) return call;
  const other = interval === left ? right : left;
  const [unit, amount] = interval.operands as [Term, Term];
  const negated = callTerm('UNARY -', [amount], interval);
  switch (call.name.text) {
    case 'UNARY +':
      return interval;
    case 'UNARY -':
      return callTerm('INTERVAL', [unit, negated], call);
    case '*': {
      const wide: Term = {
        ...interval,
        kind: 'cast',
        operand: amount,
        type: { kind: 'BIGINT' },
        lenient: false,
      };
      return callTerm('INTERVAL', [unit, callTerm('*', [wide, other!], call)], call);
    }
    case '+':
      return callTerm('+ INTERVAL', [unit, amount, other!], call);
    case '-':
      return interval === right ? callTerm('+ INTERVAL', [unit, negated, other!], call) : call;
    default:
      return call;
  }
}

function isInterval(term: Term | undefined): term is CallTerm {
  return term?.kind === 'call' && term.name.text === 'INTERVAL';
}
