import {
  type Aggregate,
  type Expression,
  isApproximate,
  type Join,
  type Relation,
  type Scan,
  type TableSchema,
  type Union,
} from '#model';
import { aggregateSql } from './aggregate-sql.js';
import { ExpressionSql } from './expression-sql.js';
import type { Workspace } from './workspace.js';

/** A step of the query, with the columns `c0`, `c1` and so on. `ranks` are more columns, which order its rows by upstream key. */
interface Step {
  readonly name: string;
  readonly ranks: readonly string[];
}

export interface QuerySql {
  /** Gives the sink's rows, one for each key. */
  readonly sql: string;
  /** Functions that DuckDB calls the processor's code for. */
  readonly borrowed: readonly string[];
  /** Whether floating-point numbers are summed, so that their last digits may differ. */
  readonly approximate: boolean;
}

/** `scanSql` gives a SELECT of a scan's columns, and of `id`, which sorts as its keys do. */
export function querySql(
  root: Relation,
  sink: TableSchema,
  workspace: Workspace,
  scanSql: (scan: Scan) => string,
): QuerySql {
  const writer = new StepWriter(workspace, scanSql);
  const { name, ranks } = writer.step(root);
  const greatest = ranks.map((rank) => `${rank} DESC NULLS LAST`).join(', ');
  const window = `PARTITION BY ${sink.key.map((at) => `c${at}`).join(', ')} ORDER BY ${greatest}`;
  const shown = ranks.length > 0 ? `QUALIFY row_number() OVER (${window}) = 1` : '';
  const select = `SELECT ${names(root).join(', ')} FROM ${name} ${shown}`;
  return {
    sql: `WITH ${writer.steps.join(',\n')}\n${select}`,
    borrowed: [...writer.expressions.borrowed],
    approximate: writer.approximate,
  };
}

function names({ columns }: Relation): string[] {
  return columns.map((_, at) => `c${at}`);
}

function named(sqls: readonly string[]): string[] {
  return sqls.map((sql, at) => `${sql} AS c${at}`);
}

class StepWriter {
  readonly steps: string[] = [];
  readonly expressions: ExpressionSql;
  approximate = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly scanSql: (scan: Scan) => string,
  ) {
    this.expressions = new ExpressionSql(workspace);
  }

  step(relation: Relation): Step {
    switch (relation.kind) {
      case 'scan': {
        const rank = this.workspace.name();
        return this.#add(`SELECT * RENAME (id AS ${rank}) FROM (${this.scanSql(relation)})`, [rank]);
      }
      case 'filter': {
        const { name, ranks } = this.step(relation.input);
        return this.#add(`SELECT * FROM ${name} WHERE ${this.expressions.of(relation.condition)}`, ranks);
      }
      case 'project':
        return this.#project(this.step(relation.input), relation.expressions);
      case 'join':
        return this.#join(relation);
      case 'aggregate':
        return this.#aggregate(relation);
      case 'union':
        return this.#union(relation);
    }
  }

  #project({ name, ranks }: Step, expressions: readonly Expression[]): Step {
    const columns = named(expressions.map((each) => this.expressions.of(each, (at) => `${name}.c${at}`)));
    return this.#add(`SELECT ${[...columns, ...ranks].join(', ') || 'NULL'} FROM ${name}`, ranks);
  }

  #join({ type, left, right, keys, condition, columns }: Join): Step {
    const [l, r] = [this.step(left), this.step(right)];
    const width = left.columns.length;
    const column = (at: number): string => (at < width ? `${l.name}.c${at}` : `${r.name}.c${at - width}`);
    const tests = keys.map(
      (pair) =>
        `${this.expressions.of(pair.left, column)} = ${this.expressions.of(pair.right, (at) => column(width + at))}`,
    );
    if (condition) tests.push(this.expressions.of(condition, column));
    const ranks = [...l.ranks, ...r.ranks];
    const selected = [...named(columns.map((_, at) => column(at))), ...ranks].join(', ') || 'NULL';
    return this.#add(
      `SELECT ${selected} FROM ${l.name} ${type} JOIN ${r.name} ON ${tests.join(' AND ')}`,
      ranks,
    );
  }

  #aggregate({ input, groupBy, calls }: Aggregate): Step {
    const taken = [...groupBy];
    const places = new Map<string, number>();
    const argument = (expression: Expression): string => {
      const text = JSON.stringify(expression, (_, value: unknown) =>
        typeof value === 'bigint' ? `${value}n` : value,
      );
      if (!places.has(text)) places.set(text, taken.push(expression) - 1);
      return `g.c${places.get(text)}`;
    };
    const results = calls.map((call) => aggregateSql(call, argument, this.workspace));
    this.approximate ||= calls.some(
      (call) => ['SUM', 'AVG'].includes(call.function) && isApproximate(call.type),
    );
    const { name } = this.#project(this.step(input), taken);
    const keys = groupBy.map((_, at) => `g.c${at}`);
    const ranks = keys.map(() => this.workspace.name());
    const selected = [...named([...keys, ...results]), ...keys.map((key, at) => `${key} AS ${ranks[at]}`)];
    return this.#add(
      `SELECT ${selected.join(', ') || 'count(*)'} FROM ${name} g GROUP BY (${keys.join(', ')})`,
      ranks,
    );
  }

  #union({ inputs }: Union): Step {
    const branch = this.workspace.name();
    const steps = inputs.map((input) => this.step(input));
    const selects = steps.map(({ name }, at) => `SELECT ${at} AS ${branch}, * FROM ${name}`);
    return this.#add(selects.join(' UNION ALL BY NAME '), [branch, ...steps.flatMap(({ ranks }) => ranks)]);
  }

  #add(select: string, ranks: readonly string[]): Step {
    const name = this.workspace.name();
    this.steps.push(`${name} AS (${select})`);
    return { name, ranks };
  }
}
