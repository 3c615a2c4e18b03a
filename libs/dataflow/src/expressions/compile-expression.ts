import { type Expression, type Operator, stop, TailraceError, typeName } from '#model';
import { castOf } from './cast.js';
import { BYTES } from './operators/bytes.js';
import { COLLECTIONS } from './operators/collections.js';
import type { Compiler, Evaluator } from './operators/compiler.js';
import { javascript } from './operators/javascript.js';
import { JSON_OPERATORS } from './operators/json.js';
import { LOGIC } from './operators/logic.js';
import { NUMBERS } from './operators/numbers.js';
import { PATTERNS } from './operators/patterns.js';
import { TEXT } from './operators/text.js';
import { TIMES } from './operators/times.js';

const OPERATORS: Readonly<Record<Operator, Compiler>> = {
  ...LOGIC,
  ...NUMBERS,
  ...TEXT,
  ...PATTERNS,
  ...BYTES,
  ...TIMES,
  ...COLLECTIONS,
  ...JSON_OPERATORS,
  JAVASCRIPT: javascript,
};

interface Compiled {
  readonly evaluate: Evaluator;
  /** It gives one value, whatever the row. */
  readonly constant: boolean;
}

/** NULL stands for "unknown" in conditions, as in SQL. A row that has no right result throws a stop. */
export function compileExpression(expression: Expression): Evaluator {
  return compile(expression).evaluate;
}

function compile(expression: Expression): Compiled {
  switch (expression.kind) {
    case 'column': {
      const { index } = expression;
      return { evaluate: (row) => row[index] ?? null, constant: false };
    }
    case 'literal': {
      const { value } = expression;
      return { evaluate: () => value, constant: true };
    }
    case 'cast': {
      const operand = compile(expression.operand);
      return folded(compileCast(operand.evaluate, expression), operand.constant);
    }
    case 'call': {
      const operands = expression.operands.map(compile);
      const evaluate = OPERATORS[expression.operator](
        operands.map((operand) => operand.evaluate),
        expression,
      );
      return folded(evaluate, !expression.function && operands.every(({ constant }) => constant));
    }
  }
}

/** A constant that fails is left to fail when it is reached, which in a CASE may be never. */
function folded(evaluate: Evaluator, constant: boolean): Compiled {
  if (!constant) return { evaluate, constant };
  try {
    const value = evaluate([]);
    return { evaluate: () => value, constant };
  } catch (error) {
    if (error instanceof TailraceError) return { evaluate, constant: false };
    throw error;
  }
}

function compileCast(
  evaluate: Evaluator,
  { operand, type, timeZone }: Extract<Expression, { kind: 'cast' }>,
): Evaluator {
  const cast = castOf(operand.type, type, timeZone);
  return (row) => {
    const value = evaluate(row);
    const result = value === null ? null : cast(value);
    if (result !== undefined) return result;
    throw stop(
      'query.cast-failed',
      `The query casts ${typeName(operand.type)} to ${typeName(type)}, and met a value that ${typeName(type)} cannot hold.`,
      'Use a wider type in the CAST or the sink column, write TRY_CAST to get NULL, or leave such rows out with WHERE.',
    );
  };
}
