// What an operator or a function can ask of an operand.

import {
  type DataType,
  type Expression,
  isInteger,
  isNumeric,
  isScalar,
  isTimestamp,
  type TailraceError,
  typeName,
} from '#model';
import type { Term } from '../syntax/term.js';
import type { Context } from './context.js';
import {
  BIGINT,
  BOOLEAN,
  BYTES,
  castTo,
  DOUBLE,
  INT,
  isUntyped,
  STRING,
  UNTYPED_NULL,
} from './expressions.js';
import { withFixedScale } from './type-rules.js';

interface Rule {
  readonly needed: string;
  accepts(type: DataType): boolean;
  /** What an operand is cast to. Without it the operand keeps its type. */
  readonly type?: DataType;
  /** The type of a bare NULL, where there is no `type`. */
  readonly ofNull?: DataType;
  readonly remedy?: string;
}

const is =
  (...kinds: DataType['kind'][]) =>
  (type: DataType) =>
    kinds.includes(type.kind);

const PARAMETERS = {
  value: { needed: 'a value', accepts: () => true },
  BOOLEAN: { needed: 'BOOLEAN', accepts: is('BOOLEAN'), type: BOOLEAN, remedy: 'Compare it with a value.' },
  STRING: { needed: 'STRING', accepts: is('STRING'), type: STRING },
  /** Written out as text. */
  scalar: { needed: 'STRING', accepts: (type) => isScalar(type) && type.kind !== 'BYTES', type: STRING },
  BYTES: { needed: 'STRING or BYTES', accepts: is('STRING', 'BYTES'), type: BYTES },
  INT: { needed: 'an integer', accepts: isInteger, type: INT },
  BIGINT: { needed: 'an integer', accepts: isInteger, type: BIGINT },
  DOUBLE: { needed: 'a number', accepts: isNumeric, type: DOUBLE },
  number: { needed: 'a number', accepts: isNumeric, ofNull: INT },
  time: {
    needed: 'a date or a time',
    accepts: (type) => isTimestamp(type) || is('DATE', 'TIME')(type),
    ofNull: { kind: 'TIMESTAMP', precision: 3 },
  },
  ARRAY: { needed: 'an ARRAY', accepts: is('ARRAY'), remedy: 'Give a column of that type, or ARRAY[…].' },
} as const satisfies Record<string, Rule>;

export type Parameter = keyof typeof PARAMETERS;

/** Checks an operand, and casts it to the parameter's type. */
export function asParameter(
  context: Context,
  term: Term,
  operand: Expression,
  parameter: Parameter,
): Expression {
  const rule: Rule = PARAMETERS[parameter];
  const { type, ofNull, needed, remedy = 'CAST it to that.' } = rule;
  if (parameter === 'value') return operand;
  const adopted =
    operand === UNTYPED_NULL ? (type ?? ofNull) : isUntyped(operand) && type === BOOLEAN && type;
  if (adopted) return castTo(operand, adopted, context.timeZone);
  if (!rule.accepts(operand.type)) throw mistyped(context, term, operand, needed, remedy);
  const typed = isUntyped(operand) ? castTo(operand, operand.type, context.timeZone) : operand;
  return castTo(typed, type ?? withFixedScale(operand.type), context.timeZone);
}

export function mistyped(
  { script }: Context,
  term: Term,
  operand: Expression,
  needed: string,
  remedy: string,
): TailraceError {
  const message = `${script.shown(term)} is ${described(operand)}, but ${needed} is needed here.`;
  return script.error('sql.type', term, message, remedy);
}

export function described(operand: Expression): string {
  if (operand === UNTYPED_NULL) return 'a bare NULL';
  return isUntyped(operand) ? 'STRING, since its CREATE FUNCTION has no RETURNS' : typeName(operand.type);
}
