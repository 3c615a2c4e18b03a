import { aggregate } from './aggregates.js';
import {
  around,
  asText,
  comparable,
  comparison,
  filter,
  isScalar,
  literal,
  type Term,
  value,
} from './expressions.js';
import { dialects, listed, type Sql, sql } from './sql-text.js';
import type { Table } from './tables.js';
import type { Tape } from './tape.js';

/** Something to select from: its text, and what its columns are called there. */
interface Source {
  readonly text: Sql;
  readonly columns: readonly Term[];
  readonly joined?: boolean;
}

/** Draws one query over some tables. Its views and WITH clauses are gathered in `named`, in an order that defines them. */
export class QueryDrawer {
  readonly named: { name: string; form: 'view' | 'with'; query: Source }[] = [];
  #aliases = 0;

  constructor(
    private readonly tape: Tape,
    private readonly tables: readonly Table[],
  ) {}

  /** Its columns are c0, c1 and so on. */
  query(depth: number): Source {
    const { tape } = this;
    const first = this.#select(depth);
    if (!first.columns.every(isScalar) || !tape.chance(18)) return first;
    const kinds = first.columns.map(({ kind }) => kind);
    const selects = [first, ...tape.some(1, 2, () => this.#select(Math.max(0, depth - 1), kinds))];
    const tagged = tape.chance(60);
    const texts = selects.map(({ text }, at) =>
      tagged ? sql`SELECT u.*, ${at} AS c${kinds.length} FROM (${text}) u` : text,
    );
    const tag = { text: sql`c${kinds.length}`, kind: 'int', key: true, required: true };
    const columns = first.columns.map((column) => ({ ...column, required: false }));
    return {
      text: listed(texts, tape.chance(20) ? ' UNION ' : ' UNION ALL '),
      columns: tagged ? [...columns, tag] : columns,
    };
  }

  /** With `kinds`, those are its columns. */
  #select(depth: number, kinds?: readonly string[]): Source {
    const { tape } = this;
    const from = this.#from(depth, tape.pick([0, 1, 0, 1, 2]));
    const conditions = [
      ...(tape.chance(25) ? [filter(tape, from.columns)] : []),
      ...(tape.chance(8) ? [this.#subquery(from.columns)] : []),
    ];
    let [scope, clauses] = [
      from.columns,
      conditions.length > 0 ? sql` WHERE ${listed(conditions, ' AND ')}` : sql``,
    ];
    let outputs = scope.filter(({ key }) => key);

    const grouped = tape.chance(35);
    if (grouped) {
      const scalars = scope.filter(isScalar);
      const keys = tape.some(0, Math.min(2, scalars.length), () => ({
        ...around(tape, scope, tape.pick(scalars)),
        key: true,
      }));
      outputs = [...keys, ...tape.some(1, 3, () => aggregate(tape, scope))];
      scope = outputs;
      if (keys.length > 0) clauses = sql`${clauses} GROUP BY ${listed(keys.map(({ text }) => text))}`;
      if (tape.chance(25))
        clauses = sql`${clauses} HAVING ${filter(tape, [...scope, { text: sql`COUNT(*)`, kind: 'int' }])}`;
    }
    const extras = tape.some(grouped ? 0 : 1, grouped ? 1 : 3, () => ({
      ...around(tape, scope, tape.pick(scope)),
      key: false,
    }));
    outputs = kinds?.map((kind) => ({ text: value(tape, scope, kind), kind })) ?? [...outputs, ...extras];

    const distinct = outputs.every(isScalar) && tape.chance(12);
    if (distinct && !kinds && extras.length > 0) outputs = extras.map((output) => ({ ...output, key: true }));
    const items = listed(outputs.map(({ text }, at) => sql`${text} AS c${at}`));
    return {
      text: sql`SELECT ${distinct ? 'DISTINCT ' : ''}${items} FROM ${from.text}${clauses}`,
      columns: outputs.map((output, at) => ({ ...output, text: sql`c${at}` })),
    };
  }

  #from(depth: number, joins: number): Source {
    if (joins === 0) return this.#item(depth);
    const { tape } = this;
    const bushy = joins > 1 && tape.chance(25);
    const [left, right] = [
      this.#from(depth, bushy ? 0 : joins - 1),
      this.#from(depth, bushy ? joins - 1 : 0),
    ];
    const type = tape.pick(['INNER', 'LEFT', 'RIGHT', 'FULL']);
    const pairs = this.#pairs(left, right);
    if (pairs.length === 0) return left;
    const equality = () => {
      const [a, b] = tape
        .pick(pairs)
        .map(({ text, kind }) => (tape.chance(12) ? sql`COALESCE(${text}, ${literal(tape, kind)})` : text));
      return sql`${a} = ${b}`;
    };
    const columns = [...left.columns, ...right.columns];
    const extra = () => {
      const [a, b] = tape.pick(pairs);
      return tape.chance(50) ? filter(tape, columns) : sql`${a.text} ${comparison(tape)} ${b.text}`;
    };
    const on = [equality(), ...(tape.chance(10) ? [equality()] : []), ...(tape.chance(40) ? [extra()] : [])];
    return {
      joined: true,
      text: sql`${left.text} ${type} JOIN ${right.joined ? sql`(${right.text})` : right.text} ON ${listed(on, ' AND ')}`,
      columns: columns.map((column) => ({ ...column, required: column.required && type === 'INNER' })),
    };
  }

  #pairs(left: Pick<Source, 'columns'>, right: Source) {
    return left.columns
      .filter(isScalar)
      .flatMap((a) => right.columns.filter((b) => comparable(a.kind, b.kind)).map((b) => [a, b]));
  }

  #item(depth: number): Source {
    const { tape } = this;
    const alias = `a${this.#aliases++}`;
    const aliased = (text: Sql, columns: readonly Term[]) => ({
      text: sql`${text} ${alias}`,
      columns: columns.map((column) => ({ ...column, text: sql`${alias}.${column.text}` })),
    });
    if (depth === 0 || !tape.chance(35)) {
      const { name, columns } = tape.pick(this.tables);
      const terms = columns.map(({ name, kind, nullable }) => ({
        text: sql`${name}`,
        kind,
        key: !nullable,
        required: !nullable,
      }));
      return aliased(sql`${name}`, terms);
    }
    let reused = this.named.length > 0 && tape.chance(30) ? tape.pick(this.named) : undefined;
    if (!reused) {
      const query = this.query(depth - 1);
      if (!tape.chance(50)) return aliased(sql`(${query.text})`, query.columns);
      // A view cannot read a WITH clause of the INSERT.
      const form = this.named.some((each) => each.form === 'with')
        ? 'with'
        : tape.pick(['view', 'with'] as const);
      this.named.push((reused = { name: `w${this.named.length}`, form, query }));
    }
    return aliased(sql`${reused.name}`, reused.query.columns);
  }

  #subquery(scope: readonly Term[]): Sql {
    const { tape } = this;
    const inner = this.#item(0);
    const pairs = this.#pairs({ columns: scope }, inner);
    if (pairs.length === 0) return sql`TRUE`;
    const [outer, own] = tape.pick(pairs);
    const [not, where] = [tape.pick(['', 'NOT ']), filter(tape, inner.columns)];
    // NOT IN is refused unless neither side can be NULL.
    const certain = [outer, own].every(({ text, required }) => required && /\.k\d$/.test(text.ours));
    return tape.chance(50) || (not && !certain)
      ? sql`${not}EXISTS (SELECT 1 FROM ${inner.text} WHERE ${own.text} = ${outer.text} AND ${where})`
      : sql`${outer.text} ${not}IN (SELECT ${own.text} FROM ${inner.text} WHERE ${where})`;
  }
}

/** A column as a part of a sink's key, which cannot be NULL. A number's text must not depend on its scale. */
export function keyPart(column: Term): Term {
  const { text, kind, required } = column;
  if (required && kind !== 'double') return column;
  const parts = {
    boolean: sql`CASE WHEN ${text} THEN 'y' WHEN NOT ${text} THEN 'n' END`,
    decimal: asText(sql`CAST(${text} AS DECIMAL(30, 6))`),
    double: asText(sql`CAST(${text} * 1024 AS BIGINT)`),
  };
  return {
    text: sql`COALESCE(${parts[kind] ?? asText(text)}, ${dialects("'~'", "'~'::text")})`,
    kind: 'string',
  };
}
