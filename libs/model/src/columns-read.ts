import type { Expression } from './plan.js';

/** The indexes of the input columns that an expression reads, with repeats. */
export function columnsRead(expression: Expression): number[] {
  switch (expression.kind) {
    case 'column':
      return [expression.index];
    case 'literal':
      return [];
    case 'cast':
      return columnsRead(expression.operand);
    case 'call':
      return expression.operands.flatMap(columnsRead);
  }
}
