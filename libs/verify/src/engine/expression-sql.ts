import { compileExpression } from '#dataflow';
import {
  asProblems,
  type CallExpression,
  type Expression,
  isApproximate,
  isInteger,
  isScalar,
  typeName,
} from '#model';
import { arithmetic, exact, fitted, isExact } from './exact-sql.js';
import { engineType, literalSql, structSql } from './values.js';
import type { Workspace } from './workspace.js';

type Cast = Extract<Expression, { kind: 'cast' }>;
type Computed = Cast | CallExpression;

const COMPARISONS = new Set(['=', '<>', '<', '<=', '>', '>=']);
const SAME_IN_DUCKDB: Readonly<Record<string, string>> = {
  COALESCE: 'coalesce',
  STARTSWITH: 'starts_with',
  ENDSWITH: 'ends_with',
  CHAR_LENGTH: 'length',
  CARDINALITY: 'len',
};

/**
 * Writes expressions as DuckDB's SQL. A function that DuckDB lacks, or defines in another way, is borrowed from the
 * processor. Where the processor would stop, the value is NULL.
 */
export class ExpressionSql {
  /** Their names, for the report. */
  readonly borrowed = new Set<string>();

  constructor(readonly workspace: Workspace) {}

  of(expression: Expression, column = (index: number): string => `c${index}`): string {
    if (expression.kind === 'column') return column(expression.index);
    if (expression.kind === 'literal') return literalSql(expression.type, expression.value);
    const operands = operandsOf(expression).map((operand) => this.of(operand, column));
    const native =
      expression.kind === 'cast' ? castSql(expression, operands[0]!) : callSql(expression, operands);
    const sql = native ?? this.#borrow(expression, operands);
    return `CAST(${sql} AS ${engineType(expression.type).toString()})`;
  }

  /** Literals stay in place, since some operators need theirs when they are compiled. */
  #borrow(expression: Computed, sqls: readonly string[]): string {
    const operands = operandsOf(expression);
    const passed = [...operands.keys()].filter((at) => operands[at]!.kind !== 'literal');
    const local = operands.map((operand, at): Expression =>
      passed.includes(at) ? { kind: 'column', index: passed.indexOf(at), type: operand.type } : operand,
    );
    const evaluate = compileExpression(
      expression.kind === 'cast' ? { ...expression, operand: local[0]! } : { ...expression, operands: local },
    );
    const compute: typeof evaluate = (row) => {
      try {
        return evaluate(row);
      } catch (error) {
        asProblems(error);
        return null;
      }
    };
    this.borrowed.add(
      expression.kind === 'cast' ? 'CAST' : (expression.function?.name ?? expression.operator),
    );
    if (passed.length === 0) return literalSql(expression.type, compute([]));
    const name = this.workspace.define(
      passed.map((at) => operands[at]!.type),
      expression.type,
      compute,
    );
    return `${name}(${passed.map((at) => sqls[at]).join(', ')})`;
  }
}

function operandsOf(expression: Computed): readonly Expression[] {
  return expression.kind === 'cast' ? [expression.operand] : expression.operands;
}

function castSql({ operand: { type: from }, type: to }: Cast, sql: string): string | undefined {
  if (isExact(from) && isExact(to) && (isInteger(from) || !isInteger(to)))
    return fitted(exact(sql, from), to);
  if (isInteger(from) && (to.kind === 'STRING' || to.kind === 'DOUBLE')) return sql;
  if (from.kind === 'FLOAT' && to.kind === 'DOUBLE') return sql;
  const widened =
    from.kind === to.kind && 'precision' in from && 'precision' in to && from.precision <= to.precision;
  return (widened && to.kind !== 'DECIMAL') || typeName(from) === typeName(to) ? sql : undefined;
}

function callSql({ operator, operands, type }: CallExpression, sqls: readonly string[]): string | undefined {
  const [a = '', b = ''] = sqls;
  const [first, second] = operands.map((operand) => operand.type);
  if (Object.hasOwn(SAME_IN_DUCKDB, operator)) return `${SAME_IN_DUCKDB[operator]}(${sqls.join(', ')})`;
  if (COMPARISONS.has(operator)) {
    if (!isApproximate(first!)) return isOrdered(operands[0]!) ? `${a} ${operator} ${b}` : undefined;
    // DuckDB takes NaN for the greatest number.
    const result = `IF(isnan(p[1]) OR isnan(p[2]), ${operator === '<>'}, p[1] ${operator} p[2])`;
    return `list_transform([[${a}, ${b}]], lambda p: IF(p[1] + p[2] IS NULL, NULL, ${result}))[1]`;
  }
  switch (operator) {
    case 'AND':
    case 'OR':
      return sqls.join(` ${operator} `);
    case 'NOT':
      return `NOT ${a}`;
    case 'IS NULL':
    case 'IS TRUE':
    case 'IS FALSE':
      return `${a} ${operator}`;
    case 'IS DISTINCT FROM':
      return `${a} ${operator} ${b}`;
    case 'IF':
      return `IF(${a}, ${b}, NULL)`;
    case 'CASE': {
      const word = (at: number): string => (at === sqls.length - 1 ? 'ELSE' : at % 2 ? 'THEN' : 'WHEN');
      return `CASE ${sqls.map((sql, at) => `${word(at)} ${sql}`).join(' ')} END`;
    }
    case '+':
    case '-':
    case '*':
    case '/':
    case 'MOD':
      if (isApproximate(type)) return operator === 'MOD' ? undefined : `${a} ${operator} ${b}`;
      return [first!, second!].every(isExact)
        ? arithmetic(operator, exact(a, first!), exact(b, second!), type)
        : undefined;
    case 'CONCAT':
      return type.kind === 'STRING' ? sqls.join(' || ') : undefined;
    case 'LIKE':
      return sqls.length === 2 ? `${a} LIKE ${b}` : undefined;
    case 'ROW':
      return structSql(sqls);
    case 'ARRAY':
      return `[${sqls.join(', ')}]`;
    default:
      return undefined;
  }
}

/** Whether DuckDB orders it as its type does, which it does not for a number that is held as text. */
function isOrdered({ type }: Expression): boolean {
  return isScalar(type) && type.kind !== 'VARIABLE_DECIMAL' && (type.kind !== 'DECIMAL' || isExact(type));
}
