import type { ComparisonOperator, LogicOperator, Value } from '#model';
import { castOf } from '../cast.js';
import { comparisonOf, identityOf, orderOf } from '../comparison.js';
import { type Compiler, literalAt, plain, strict } from './compiler.js';

const comparison = strict(({ operator, operands }) =>
  comparisonOf(operator as ComparisonOperator, operands[0]!.type),
);

export const LOGIC: Record<LogicOperator, Compiler> = {
  '=': comparison,
  '<>': comparison,
  '<': comparison,
  '<=': comparison,
  '>': comparison,
  '>=': comparison,
  AND: connective(false),
  OR: connective(true),
  NOT: plain((value: boolean) => !value),
  'IS NULL': is(null),
  'IS TRUE': is(true),
  'IS FALSE': is(false),
  'IS DISTINCT FROM'([left, right], { operands }) {
    const identity = identityOf(operands[0]!.type);
    return (row) => !Object.is(identity(left!(row)), identity(right!(row)));
  },
  IF:
    ([condition, value]) =>
    (row) =>
      condition!(row) === true ? value!(row) : null,
  CASE(operands) {
    const last = operands.length - 1;
    return (row) => {
      for (let at = 0; at < last; at += 2) if (operands[at]!(row) === true) return operands[at + 1]!(row);
      return operands[last]!(row);
    };
  },
  COALESCE: (operands) => (row) => {
    for (const operand of operands) {
      const value = operand(row);
      if (value !== null) return value;
    }
    return null;
  },
  GREATEST: extreme(1),
  LEAST: extreme(-1),
  TRY_CAST: strict((call) => {
    const cast = castOf(call.operands[0]!.type, call.type, literalAt(call, 1));
    return (value: Value) => cast(value) ?? null;
  }),
};

/** One operand equal to `decisive` settles the result, whatever is unknown. */
function connective(decisive: boolean): Compiler {
  return (operands) => (row) => {
    let result: Value = !decisive;
    for (const operand of operands) {
      const value = operand(row);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

function is(expected: Value): Compiler {
  return ([operand]) =>
    (row) =>
      operand!(row) === expected;
}

function extreme(sign: 1 | -1): Compiler {
  return strict(({ type }) => {
    const order = orderOf(type);
    return (...values: Value[]) =>
      values.reduce((best, value) => (order(value, best) * sign > 0 ? value : best));
  });
}
