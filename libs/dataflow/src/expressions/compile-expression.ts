import { type Expression, type Row, stop, typeName, type Value } from '#model';
import { castOf } from './cast.js';
import { comparisonOf } from './comparison.js';
import { likeMatcher } from './like.js';

type Evaluator = (row: Row) => Value;
type Call = Extract<Expression, { kind: 'call' }>;

/** NULL stands for "unknown" in conditions, as in SQL. */
export function compileExpression(expression: Expression): Evaluator {
  switch (expression.kind) {
    case 'column': {
      const { index } = expression;
      return (row) => row[index] ?? null;
    }
    case 'literal': {
      const { value } = expression;
      return () => value;
    }
    case 'cast':
      return compileCast(expression);
    case 'call':
      return compileCall(expression);
  }
}

function compileCast({ operand, type, timeZone }: Extract<Expression, { kind: 'cast' }>): Evaluator {
  const evaluate = compileExpression(operand);
  const cast = castOf(operand.type, type, timeZone);
  const constant = operand.kind === 'literal' && operand.value !== null ? cast(operand.value) : undefined;
  if (constant !== undefined) return () => constant;
  return (row) => {
    const value = evaluate(row);
    const result = value === null ? null : cast(value);
    if (result !== undefined) return result;
    throw stop(
      'query.cast-failed',
      `The query casts ${typeName(operand.type)} to ${typeName(type)}, and met a value that ${typeName(type)} cannot hold.`,
      'Use a wider type in the CAST or the sink column, or leave such rows out with WHERE.',
    );
  };
}

function compileCall({ operator, operands }: Call): Evaluator {
  const evaluators = operands.map(compileExpression);
  const [first, second] = evaluators as [Evaluator, Evaluator];
  switch (operator) {
    case 'AND':
      return connective(evaluators, false);
    case 'OR':
      return connective(evaluators, true);
    case 'NOT':
      return (row) => {
        const value = first(row);
        return value === null ? null : !value;
      };
    case 'IS NULL':
      return (row) => first(row) === null;
    case 'IS TRUE':
      return (row) => first(row) === true;
    case 'IS FALSE':
      return (row) => first(row) === false;
    case 'IF':
      return (row) => (first(row) === true ? second(row) : null);
    case 'LIKE': {
      const escape = operands[2]?.kind === 'literal' ? (operands[2].value as string) : undefined;
      const matches = likeMatcher(escape);
      return nullOnNull(first, second, (text, pattern) => matches(text as string, pattern as string));
    }
    default:
      return nullOnNull(first, second, comparisonOf(operator, operands[0]!.type));
  }
}

/** One operand equal to `decisive` settles the result, whatever is unknown. */
function connective(operands: readonly Evaluator[], decisive: boolean): Evaluator {
  return (row) => {
    let result: Value = !decisive;
    for (const operand of operands) {
      const value = operand(row);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

function nullOnNull(left: Evaluator, right: Evaluator, apply: (a: Value, b: Value) => Value): Evaluator {
  return (row) => {
    const a = left(row);
    if (a === null) return null;
    const b = right(row);
    return b === null ? null : apply(a, b);
  };
}
