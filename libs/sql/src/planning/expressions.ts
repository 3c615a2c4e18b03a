import {
  type CallExpression,
  type Value,
  columnsRead,
  type DataType,
  type Expression,
  type Operator,
  replaceColumns,
  typeName,
} from '#model';

export const BOOLEAN: DataType = { kind: 'BOOLEAN' };
export const INT: DataType = { kind: 'INT' };
export const BIGINT: DataType = { kind: 'BIGINT' };
export const DOUBLE: DataType = { kind: 'DOUBLE' };
export const STRING: DataType = { kind: 'STRING' };
export const BYTES: DataType = { kind: 'BYTES' };

/** A bare NULL, known by its identity. It takes the type of the place where it is used. */
export const UNTYPED_NULL: Expression = { kind: 'literal', value: null, type: BOOLEAN };

export function apply(operator: Operator, operands: readonly Expression[], type: DataType): CallExpression {
  return { kind: 'call', operator, operands, type };
}

export function predicate(operator: Operator, operands: readonly Expression[]): Expression {
  return apply(operator, operands, BOOLEAN);
}

export function literal(value: Value, type: DataType): Expression {
  return { kind: 'literal', value, type };
}

export function textLiteral(value: string): Expression {
  return literal(value, STRING);
}

/** Whether it has no type of its own, and takes the one that is asked of it. */
export function isUntyped(expression: Expression): boolean {
  return (
    expression === UNTYPED_NULL || (expression.kind === 'call' && expression.function?.typing === 'open')
  );
}

/** Of a written ROW or ARRAY that has the shape of `type`: each operand, and the type of its place there. */
export function partsFor(expression: Expression, type: DataType): [Expression, DataType][] | undefined {
  if (expression.kind !== 'call' || expression.operator !== type.kind) return undefined;
  const { operands } = expression;
  if (type.kind === 'ARRAY') return operands.map((operand) => [operand, type.element]);
  if (type.kind !== 'ROW' || type.fields.length !== operands.length) return undefined;
  return operands.map((operand, index) => [operand, type.fields[index]!.type]);
}

export function castTo(operand: Expression, type: DataType, timeZone: string): Expression {
  if (operand.kind === 'literal' && operand.value === null) return literal(null, type);
  if (operand.kind === 'call' && operand.function?.typing === 'open') {
    return { ...operand, type, function: { ...operand.function, typing: 'inferred' } };
  }
  const parts = partsFor(operand, type)?.map(([part, partType]) => castTo(part, partType, timeZone));
  if (parts) return apply(type.kind as 'ROW' | 'ARRAY', parts, type);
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
