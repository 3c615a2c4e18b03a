import {
  type DataType,
  type Expression,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  typeName,
  type Value,
} from '#model';

type Call = Extract<Expression, { kind: 'call' }>;

/** An expression as SQL, given how to write each column of its input. */
export function expressionText(expression: Expression, names: readonly string[]): string {
  switch (expression.kind) {
    case 'column':
      return names[expression.index]!;
    case 'literal':
      return literalText(expression.value, expression.type);
    case 'cast':
      return `CAST(${expressionText(expression.operand, names)} AS ${typeName(expression.type)})`;
    case 'call':
      return callText(expression, names);
  }
}

export function nameText(name: string): string {
  return /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}

function callText({ operator, operands }: Call, names: readonly string[]): string {
  if (operator === 'IF')
    return `IF(${operands.map((operand) => expressionText(operand, names)).join(', ')}, NULL)`;
  const texts = operands.map((operand) => {
    const text = expressionText(operand, names);
    const bare = operand.kind !== 'call' || (isConnective(operator) && !isConnective(operand.operator));
    return bare ? text : `(${text})`;
  });
  if (operator === 'NOT') return `NOT ${texts[0]}`;
  if (operator.startsWith('IS ')) return `${texts[0]} ${operator}`;
  if (operator === 'LIKE' && texts[2]) return `${texts[0]} LIKE ${texts[1]} ESCAPE ${texts[2]}`;
  return texts.join(` ${operator} `);
}

function isConnective(operator: string): boolean {
  return operator === 'AND' || operator === 'OR';
}

function literalText(value: Value, type: DataType): string {
  if (value === null) return 'NULL';
  switch (type.kind) {
    case 'STRING':
      return `'${(value as string).replaceAll("'", "''")}'`;
    case 'BYTES':
      return `X'${Buffer.from(value as Uint8Array).toString('hex')}'`;
    case 'DECIMAL':
      return formatDecimal(value as bigint, type.scale);
    case 'DOUBLE':
      return (value as number).toExponential().toUpperCase();
    case 'DATE':
      return `DATE '${formatDate(value as number)}'`;
    case 'TIME':
      return `TIME '${formatTime(value as bigint)}'`;
    case 'TIMESTAMP':
      return `TIMESTAMP '${formatTimestamp(value as bigint, ' ')}'`;
    default:
      return (value as number | bigint | boolean).toString().toUpperCase();
  }
}
