import type { Expression } from './expression.js';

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

/** The expression with another in the place of each column that it reads. */
export function replaceColumns(
  expression: Expression,
  replacement: (column: Expression & { kind: 'column' }) => Expression,
): Expression {
  switch (expression.kind) {
    case 'column':
      return replacement(expression);
    case 'literal':
      return expression;
    case 'cast':
      return { ...expression, operand: replaceColumns(expression.operand, replacement) };
    case 'call':
      return {
        ...expression,
        operands: expression.operands.map((each) => replaceColumns(each, replacement)),
      };
  }
}
