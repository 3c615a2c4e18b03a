import {
  type CallExpression,
  type DataType,
  type Expression,
  formatDate,
  formatDecimal,
  formatTime,
  formatTimestamp,
  type Operator,
  typeName,
  type Value,
} from '#model';

type RowType = Extract<DataType, { kind: 'ROW' }>;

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

function callText(call: CallExpression, names: readonly string[]): string {
  const { operator, operands, type } = call;
  const texts = operands.map((operand) => {
    const text = expressionText(operand, names);
    const inner = operand.kind === 'call' && isInfix(operand.operator) && operand.operator;
    const bare = !inner || !isInfix(operator) || (isConnective(operator) && !isConnective(inner));
    return bare ? text : `(${text})`;
  });
  const [first, second, third] = texts;
  switch (operator) {
    case 'NOT':
      return `NOT ${first}`;
    case 'NEGATE':
      return `-(${first})`;
    case 'IS NULL':
    case 'IS TRUE':
    case 'IS FALSE':
      return `${first} ${operator}`;
    case 'LIKE':
      return `${first} LIKE ${second}${third ? ` ESCAPE ${third}` : ''}`;
    case 'IS JSON':
      return `${first} IS JSON ${second!.slice(1, -1)}`;
    case 'IF':
      return `IF(${first}, ${second}, NULL)`;
    case 'CASE': {
      const word = (index: number): string =>
        index % 2 ? 'THEN' : index < texts.length - 1 ? 'WHEN' : 'ELSE';
      return `CASE ${texts.map((text, index) => `${word(index)} ${text}`).join(' ')} END`;
    }
    case 'TRY_CAST':
      return `TRY_CAST(${first} AS ${typeName(type)})`;
    case 'ARRAY':
      return `ARRAY[${texts.join(', ')}]`;
    case 'ELEMENT_AT':
      return `${first}[${second}]`;
    case 'FIELD':
      return `${first}.${nameText((operands[0]!.type as RowType).fields[Number(second)]!.name)}`;
    default:
      return isInfix(operator)
        ? texts.join(` ${operator} `)
        : `${call.function?.name ?? operator}(${texts.join(', ')})`;
  }
}

function isInfix(operator: Operator): boolean {
  return /^(\W|IS |(AND|OR|NOT|LIKE)$)/.test(operator);
}

function isConnective(operator: Operator): boolean {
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
    case 'TIMESTAMP_LTZ':
      return `TIMESTAMP_LTZ '${formatTimestamp(value as bigint, ' ')}Z'`;
    default:
      return (value as number | bigint | boolean).toString().toUpperCase();
  }
}
