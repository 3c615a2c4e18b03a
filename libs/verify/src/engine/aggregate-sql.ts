import { type AggregateCall, type DataType, type Expression, isApproximate, type Row } from '#model';
import { exact, power, quotient } from './exact-sql.js';
import { engineType, literalSql } from './values.js';
import type { Workspace } from './workspace.js';

const HUGE: DataType = { kind: 'DECIMAL', precision: 38, scale: 0 };
/** A float is summed as two integers, of these many bits after the point and of so many more. */
const [HIGH_BITS, LOW_BITS] = [40, 80];

/** `argument` gives the column that holds an expression's value in the rows that are grouped. */
export function aggregateSql(
  call: AggregateCall,
  argument: (expression: Expression) => string,
  workspace: Workspace,
): string {
  const filter = call.filter ? ` FILTER (WHERE ${argument(call.filter)})` : '';
  if (!call.operand) return `count(*)${filter}`;
  const value = argument(call.operand);
  const over = (name: string, operands = value): string =>
    `${name}(${call.distinct ? 'DISTINCT ' : ''}${operands})${filter}`;
  const keys = (call.order ?? []).map(
    ({ expression, descending, nullsFirst }) =>
      `${argument(expression)} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
  );
  const order = `ORDER BY ${[...keys, `${value} ASC NULLS LAST`].join(', ')}`;
  const typed = (sql: string): string => `TRY_CAST(${sql} AS ${engineType(call.type).toString()})`;

  switch (call.function) {
    case 'COUNT':
    case 'MIN':
    case 'MAX':
      return over(call.function);
    case 'ARRAY_AGG':
      return over('list', `${value} ${order}`);
    case 'LISTAGG':
      return over(
        'string_agg',
        `${value}, ${literalSql({ kind: 'STRING' }, call.separator ?? ',')} ${order}`,
      );
    case 'SUM':
    case 'AVG': {
      const count = call.function === 'AVG' ? over('count') : '1';
      if (isApproximate(call.operand.type))
        return typed(floatSum(`CAST(${value} AS DOUBLE)`, count, call.distinct, over, workspace));
      const shift = exact('', call.type).scale - exact('', call.operand.type).scale;
      const [above, below] = [power(Math.max(shift, 0)), power(Math.max(-shift, 0))];
      return typed(quotient(`(${over('sum')} * ${above})`, `(${count} * ${below})`, call.type));
    }
  }
}

/**
 * The processor sums exactly and rounds once, and a sum that was one bit off could fall the other side of a ROUND. So
 * this is exact too, unless values are DISTINCT or reach 2^56.
 */
function floatSum(
  value: string,
  count: string,
  distinct: boolean,
  over: (name: string, operands: string) => string,
  workspace: Workspace,
): string {
  const [sum, careful] = [over('sum', value), over('fsum', value)];
  const approximate = `IF(isfinite(${sum}), ${careful}, ${sum}) / ${count}`;
  if (distinct) return approximate;
  const shifted = `IF(abs(${value}) < 2 ** 56, ${value}, 0) * 2 ** ${HIGH_BITS}`;
  const high = over('sum', `CAST(trunc(${shifted}) AS HUGEINT)`);
  const low = over('sum', `CAST((${shifted} - trunc(${shifted})) * 2 ** ${LOW_BITS} AS HUGEINT)`);
  const divide = workspace.define([HUGE, HUGE, HUGE], { kind: 'DOUBLE' }, nearestDouble);
  return `IF(${over('max', `abs(${value})`)} BETWEEN 2 ** -56 AND 2 ** 55, ${divide}(${high}, ${low}, ${count}), ${approximate})`;
}

function nearestDouble(operands: Row): number | null {
  const [high, low, count] = operands as [bigint | null, bigint, bigint];
  if (high === null) return null;
  const sum = ((high << BigInt(LOW_BITS)) + low) << 128n;
  // A remainder sets the last bit, so that a quotient is not taken for a tie.
  const size = ((sum < 0n ? -sum : sum) / count) | (sum % count === 0n ? 0n : 1n);
  return (sum < 0n ? -Number(size) : Number(size)) / 2 ** (HIGH_BITS + LOW_BITS + 128);
}
