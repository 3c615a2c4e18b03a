// Integers and decimals, which are all integers here. Each function gives undefined where a HUGEINT might overflow.
import { type DataType, INTEGER_BITS, isInteger } from '#model';
import { engineType, MOST_DIGITS } from './values.js';

/** SQL for an unscaled HUGEINT of at most so many digits. */
export interface Exact {
  readonly sql: string;
  readonly digits: number;
  readonly scale: number;
}

export function isExact(type: DataType): boolean {
  return isInteger(type) || (type.kind === 'DECIMAL' && type.precision <= MOST_DIGITS);
}

export function exact(sql: string, type: DataType): Exact {
  const { precision, scale } =
    type.kind === 'DECIMAL' ? type : { precision: type.kind === 'BIGINT' ? 19 : 10, scale: 0 };
  return { sql: `CAST(${sql} AS HUGEINT)`, digits: precision, scale };
}

export function arithmetic(operator: string, a: Exact, b: Exact, type: DataType): string | undefined {
  const { scale: wanted } = exact('', type);
  if (operator === '*')
    return fitted(
      { sql: `(${a.sql} * ${b.sql})`, digits: a.digits + b.digits, scale: a.scale + b.scale },
      type,
    );
  if (operator === '/') {
    const scale = Math.max(a.scale, b.scale + wanted);
    const [above, below] = [scaled(a, scale), scaled(b, scale - wanted)];
    if (Math.max(above.digits, below.digits) >= MOST_DIGITS) return undefined;
    return fitted({ sql: quotient(above.sql, below.sql, type), digits: above.digits, scale: wanted }, type);
  }
  const scale = Math.max(a.scale, b.scale);
  const [x, y] = [scaled(a, scale), scaled(b, scale)];
  const sql = `(${x.sql} ${operator === 'MOD' ? '%' : operator} ${y.sql})`;
  return fitted({ sql, digits: Math.max(x.digits, y.digits) + 1, scale }, type);
}

/** In the type's scale and range. What does not fit is NULL. */
export function fitted(value: Exact, type: DataType): string | undefined {
  const { scale } = exact('', type);
  if (Math.max(value.digits, scaled(value, scale).digits) > MOST_DIGITS || value.scale > MOST_DIGITS)
    return undefined;
  const sql =
    scale >= value.scale ? scaled(value, scale).sql : quotient(value.sql, power(value.scale - scale), type);
  const most = isInteger(type)
    ? 2n ** BigInt(INTEGER_BITS[type.kind] - 1) - 1n
    : 10n ** BigInt(exact('', type).digits) - 1n;
  return `CAST(within(${sql}, ${huge(isInteger(type) ? -most - 1n : -most)}, ${huge(most)}) AS ${engineType(type).toString()})`;
}

/** A decimal is rounded half away from zero, and an integer towards it. */
export function quotient(above: string, below: string, type: DataType): string {
  return type.kind === 'DECIMAL' ? `rounded(${above}, ${below})` : `(${above} // ${below})`;
}

export function power(digits: number): string {
  return huge(10n ** BigInt(digits));
}

/** The macros that this SQL uses. Each names an operand once, so that nested ones do not multiply. */
export const EXACT_MACROS = `
  CREATE MACRO within(v, least, most) AS list_filter([v], lambda x: x BETWEEN least AND most)[1];
  CREATE MACRO rounded(above, below) AS list_transform(
    [[above, below]], lambda p: p[1] // p[2] + IF(abs(p[1] % p[2]) >= abs(p[2]) - abs(p[1] % p[2]), sign(p[1]) * sign(p[2]), 0)
  )[1];`;

function scaled(value: Exact, scale: number): Exact {
  const more = scale - value.scale;
  return more > 0 ? { sql: `(${value.sql} * ${power(more)})`, digits: value.digits + more, scale } : value;
}

function huge(value: bigint): string {
  return `CAST('${value}' AS HUGEINT)`;
}
