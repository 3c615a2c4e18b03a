import { around, condition, isScalar, sinkType, type Term } from './expressions.js';
import { dialects, listed, sql } from './sql-text.js';
import type { Tape } from './tape.js';

/** An aggregate call. PostgreSQL's spelling states what Flink's rules imply: result types, and the order of ties. */
export function aggregate(tape: Tape, scope: readonly Term[]): Term {
  const scalars = scope.filter(isScalar);
  const filter = tape.chance(20) ? sql` FILTER (WHERE ${condition(tape, scope)})` : '';
  if (scalars.length === 0 || !tape.chance(85)) return { text: sql`COUNT(*)${filter}`, kind: 'int' };
  // By kind first, or nearly all would be integers.
  const chosen = tape.pick([...new Set(scalars.map((column) => column.kind))]);
  const operand = around(tape, scope, tape.pick(scalars.filter((column) => column.kind === chosen)));
  const { text, kind } = operand;
  const distinct = tape.chance(25) ? 'DISTINCT ' : '';
  const call = (name: string) => sql`${name}(${distinct}${text})${filter}`;

  const list = (ours: string, theirs: string, element = text, separator = '') => {
    const keys = (
      distinct
        ? tape.some(0, Number(element === text), () => text)
        : tape.some(0, 2, () => tape.pick(scalars).text)
    ).map((key) => {
      const [direction, nulls] = [tape.pick(['ASC', 'DESC']), tape.pick(['', 'FIRST', 'LAST'])];
      const implied = direction === 'ASC' ? 'FIRST' : 'LAST';
      return sql`${key} ${direction}${dialects(nulls && ` NULLS ${nulls}`, ` NULLS ${nulls || implied}`)}`;
    });
    const order = dialects(
      keys.length > 0 ? ` ORDER BY ${listed(keys).ours}` : '',
      ` ORDER BY ${listed([...keys, sql`${element} ASC NULLS LAST`]).theirs}`,
    );
    return sql`${dialects(ours, theirs)}(${distinct}${element}${separator}${order})${filter}`;
  };

  const forms: (() => Term)[] = [
    () => ({ text: call('COUNT'), kind: 'int' }),
    () => ({ text: list('ARRAY_AGG', 'array_agg'), kind: `ARRAY<${sinkType(operand)}>` }),
    () => {
      const second = tape.pick(scalars);
      const row = sql`ROW(${text}, ${second.text})`;
      return {
        text: list('ARRAY_AGG', 'array_agg', row),
        kind: `ARRAY<ROW<a ${sinkType(operand)}, b ${sinkType(second)}>>`,
      };
    },
  ];
  if (kind !== 'boolean') forms.push(...['MIN', 'MAX'].map((name) => () => ({ text: call(name), kind })));
  if (kind === 'string') forms.push(() => ({ text: list('LISTAGG', 'string_agg', text, ", '|'"), kind }));
  if (kind === 'int') {
    const whole = (name: string) => dialects(call(name).ours, `trunc(${call(name).theirs}::numeric)::bigint`);
    forms.push(...['SUM', 'SUM', 'AVG'].map((name) => () => ({ text: whole(name), kind })));
  }
  if (kind === 'decimal') {
    forms.push(
      ...['SUM', 'AVG'].map((name) => () => ({ text: sql`CAST(${call(name)} AS DECIMAL(20, 6))`, kind })),
    );
  }
  // An average is not summed again, as PostgreSQL's sum would then depend on the order of rows.
  if (kind === 'double')
    forms.push(
      () => ({ text: call('SUM'), kind }),
      () => ({ text: call('AVG'), kind: 'DOUBLE' }),
    );
  return tape.either(...forms);
}
