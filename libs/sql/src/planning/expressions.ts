import {
  columnsRead,
  type DataType,
  type Expression,
  isScalar,
  type Operator,
  replaceColumns,
  typeName,
} from '#model';

export const BOOLEAN: DataType = { kind: 'BOOLEAN' };

/** A bare NULL, known by its identity. It takes the type of the place where it is used. */
export const UNTYPED_NULL: Expression = { kind: 'literal', value: null, type: BOOLEAN };

export function predicate(operator: Operator, operands: readonly Expression[]): Expression {
  return { kind: 'call', operator, operands, type: BOOLEAN };
}

export function castTo(operand: Expression, type: DataType, timeZone: string): Expression {
  if (operand.kind === 'literal' && operand.value === null) return { kind: 'literal', value: null, type };
  return typeName(operand.type) === typeName(type) ? operand : { kind: 'cast', operand, type, timeZone };
}

export function conjunctsOf(condition: Expression): Expression[] {
  const isAnd = condition.kind === 'call' && condition.operator === 'AND';
  return isAnd ? condition.operands.flatMap(conjunctsOf) : [condition];
}

export function allOf(conditions: readonly Expression[]): Expression {
  return conditions.length === 1 ? conditions[0]! : predicate('AND', conditions);
}

export function renumber(expression: Expression, indexOf: (index: number) => number): Expression {
  return replaceColumns(expression, (column) => ({ ...column, index: indexOf(column.index) }));
}

/** Which inputs of a join an expression reads, where the left has `width` columns. */
export function sideOf(expression: Expression, width: number): 'left' | 'right' | 'both' | 'neither' {
  const indexes = columnsRead(expression);
  const left = indexes.some((index) => index < width);
  const right = indexes.some((index) => index >= width);
  if (left) return right ? 'both' : 'left';
  return right ? 'right' : 'neither';
}

/** An expression over a join's row, made to read the right input's row. */
export function onRight(expression: Expression, width: number): Expression {
  return renumber(expression, (index) => index - width);
}

/** Whether some row can make it stop the pipeline. It may say so of one that never does. */
export function canFail(expression: Expression): boolean {
  switch (expression.kind) {
    case 'column':
    case 'literal':
      return false;
    case 'cast':
      return canFail(expression.operand) || !alwaysFits(expression.operand.type, expression.type);
    case 'call':
      return !INFALLIBLE.has(expression.operator) || expression.operands.some(canFail);
  }
}

const INFALLIBLE = new Set<Operator>([
  ...([
    '=',
    '<>',
    '<',
    '<=',
    '>',
    '>=',
    'AND',
    'OR',
    'NOT',
    'IS NULL',
    'IS TRUE',
    'IS FALSE',
    'LIKE',
    'IF',
  ] as const),
]);

function alwaysFits(from: DataType, to: DataType): boolean {
  return from.kind === to.kind && isScalar(from) && from.kind !== 'DECIMAL';
}
