import { dialects, listed, type Sql, sql } from './sql-text.js';
import type { Tape } from './tape.js';

/** The type of a sink column that holds any value of a kind. */
const SINK_TYPES = {
  int: 'BIGINT',
  decimal: 'DECIMAL(30, 6)',
  double: 'DOUBLE',
  string: 'STRING',
  boolean: 'BOOLEAN',
  date: 'DATE',
};

/** A `kind` that is not in `SINK_TYPES` is itself a sink's type, and such a value is only passed on. */
export interface Term {
  readonly text: Sql;
  readonly kind: string;
  /** It is a part of what is likely to tell the rows apart. */
  readonly key?: boolean;
  readonly required?: boolean;
}

export const isScalar = ({ kind }: Term) => kind in SINK_TYPES;
export const sinkType = ({ kind }: Term) => SINK_TYPES[kind] ?? kind;
export const asText = (text: Sql) => sql`CAST(${text} AS ${dialects('STRING', 'text')})`;

const LITERALS = {
  int: ['1', '0', '2', '(-1)'].map((text) => sql`${text}`),
  decimal: ['1.5', '1.00', '0.25'].map((text) => sql`${text}`),
  double: ['0.5', '0', '1'].map((text) => sql`CAST(${text} AS ${dialects('DOUBLE', 'float8')})`),
  string: ["'a'", "'b'", "''"].map((text) => dialects(text, `${text}::text`)),
  boolean: [sql`TRUE`, sql`FALSE`],
  date: [sql`DATE '1970-01-01'`, sql`DATE '2022-01-08'`],
};

export const literal = (tape: Tape, kind: string): Sql => tape.pick(LITERALS[kind]);

/** Integers and decimals meet each other. */
export const comparable = (a: string, b: string) =>
  a === b || [a, b].every((kind) => /^(int|decimal)$/.test(kind));

export function value(tape: Tape, scope: readonly Term[], kind: string, depth = 1): Sql {
  const columns = scope.filter((column) => column.kind === kind);
  if (columns.length === 0 || tape.chance(15)) return literal(tape, kind);
  const column = tape.pick(columns);
  const term = around(tape, scope, column, depth);
  return (term.kind === kind ? term : column).text;
}

/** The term itself, or an expression that reads it. */
export function around(tape: Tape, scope: readonly Term[], term: Term, depth = 1): Term {
  if (depth === 0 || !isScalar(term) || !tape.chance(35)) return term;
  const { text, kind } = term;
  const other = () =>
    value(
      tape,
      scope.filter((each) => each !== term),
      kind,
      depth - 1,
    );
  const forms: [string, () => Sql][] = [
    [kind, () => sql`COALESCE(${text}, ${other()})`],
    [kind, () => sql`NULLIF(${text}, ${other()})`],
    [kind, () => sql`CASE WHEN ${condition(tape, scope, depth - 1)} THEN ${text} ELSE ${other()} END`],
    [kind, () => sql`CASE WHEN ${condition(tape, scope, depth - 1)} THEN ${text} END`],
    ['boolean', () => sql`(${text} IS NULL)`],
  ];
  if (/^(int|decimal|double)$/.test(kind)) {
    forms.push(
      [kind, () => sql`(${text} ${tape.pick(['+', '-'])} ${other()})`],
      [kind, () => sql`(${text} * ${literal(tape, 'int')})`],
      [kind, () => sql`ABS(${text})`],
    );
  }
  if (kind === 'int') {
    forms.push(
      [kind, () => sql`(${text} / 2)`],
      [kind, () => sql`MOD(${text}, 2)`],
      ['string', () => asText(text)],
      ['decimal', () => sql`CAST(${text} AS DECIMAL(14, 3))`],
    );
  }
  if (kind === 'string') {
    forms.push(
      [kind, () => sql`(${text} || ${other()})`],
      [kind, () => sql`SUBSTRING(${text} FROM 1 FOR 1)`],
      ['int', () => sql`MOD(CHAR_LENGTH(${text}), 5)`],
    );
  }
  const [result, make] = tape.pick(forms);
  return { text: make(), kind: result };
}

export function condition(tape: Tape, scope: readonly Term[], depth = 1): Sql {
  const scalars = scope.filter(isScalar);
  if (scalars.length === 0) return sql`TRUE`;
  if (depth > 0 && tape.chance(25)) {
    const [a, b] = [condition(tape, scope, depth - 1), condition(tape, scope, depth - 1)];
    return tape.pick([sql`(${a} OR ${b})`, sql`(${a} AND ${b})`, sql`(NOT ${a})`, sql`(${a} IS NOT TRUE)`]);
  }
  const term = tape.pick(scalars);
  const { text, kind } = around(tape, scope, term, depth);
  const other = () =>
    value(
      tape,
      scope.filter((each) => each !== term),
      kind,
      0,
    );
  const not = tape.pick(['', 'NOT ']);
  return tape.either(
    () => sql`(${text} ${comparison(tape)} ${other()})`,
    () => sql`(${text} ${comparison(tape)} ${literal(tape, kind)})`,
    () => sql`(${text} IS ${tape.pick(['NOT ', 'NOT ', ''])}NULL)`,
    () => sql`(${text} ${not}IN (${listed(tape.some(1, 3, other))}))`,
    () =>
      kind === 'string'
        ? sql`(${text} ${not}LIKE ${tape.pick(["'a%'", "'_'", "'%b'"])})`
        : sql`(${text} ${not}BETWEEN ${literal(tape, kind)} AND ${other()})`,
  );
}

/** One that most rows pass, as several in a row would otherwise leave nothing to compare. */
export function filter(tape: Tape, scope: readonly Term[]): Sql {
  const first = condition(tape, scope);
  return tape.chance(75) ? sql`(${first} OR ${condition(tape, scope)} IS NOT FALSE)` : first;
}

export const comparison = (tape: Tape) => tape.pick(['<>', '<=', '>=', '<', '>', '=']);
