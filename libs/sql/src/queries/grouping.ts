import type { AggregateCall, Expression, Relation, TailraceError } from '#model';
import { bindTerm, type Names } from '../planning/bind-term.js';
import type { Context } from '../planning/context.js';
import { conjunctsOf } from '../planning/expressions.js';
import { labelOf } from '../planning/scope.js';
import type { Text } from '../syntax/ast.js';
import type { Select } from '../syntax/query.js';
import type { Term } from '../syntax/term.js';
import type { Span } from '../text/script.js';
import { bindAggregate } from './aggregate-calls.js';
import { ExpressionList, shapeText } from './expression-list.js';
import { filtered } from './filter-pushdown.js';
import type { Output, Rows, Selection } from './planner.js';
import { aggregateOf, columnAt } from './relations.js';

type Placed = Pick<Output, 'expression' | 'span'>;

/**
 * The names of a SELECT's items and HAVING. They are first bound to the rows, with a further column for each aggregate
 * call. Only then is it known whether the query groups, and `apply` makes them read the groups if it does.
 */
export class Grouping implements Names {
  readonly #context: Context;
  readonly #select: Select;
  readonly #rows: Rows;
  readonly #calls: AggregateCall[] = [];
  readonly #callPositions = new Map<string, number>();
  /** Where each column was named. */
  readonly #written = new Map<Expression, Span>();

  constructor(context: Context, select: Select, rows: Rows) {
    this.#context = context;
    this.#select = select;
    this.#rows = rows;
  }

  resolve(table: Text | undefined, name: Text): Expression {
    const { scope } = this.#rows;
    const isAlias = (): boolean =>
      this.#select.items.some((item) => item.kind === 'item' && item.alias?.text === name.text);
    if (!table && !scope.has(table, name) && isAlias()) {
      const message = `${name.text} is an alias of this SELECT, and only a query around it can use that.`;
      throw this.#context.script.error('sql.unknown-column', name, message, 'Write its expression here.');
    }
    const expression = { ...scope.resolve(table, name) };
    this.#written.set(expression, { start: (table ?? name).start, end: name.end });
    return expression;
  }

  isColumn(name: string): boolean {
    return this.#rows.scope.isColumn(name);
  }

  substitute(term: Term): Expression | undefined {
    const call = term.kind === 'call' ? bindAggregate(this.#context, this.#rows.scope, term) : undefined;
    if (!call) return undefined;
    const shape = shapeText(call);
    const position = this.#callPositions.get(shape) ?? this.#calls.push(call) - 1;
    this.#callPositions.set(shape, position);
    return { kind: 'column', index: this.#rows.relation.columns.length + position, type: call.type };
  }

  apply(outputs: readonly Output[], having: Placed | undefined): Selection {
    const { relation } = this.#rows;
    const { groupBy } = this.#select;
    if (!groupBy && !having && !this.#calls.length) return { input: relation, outputs };
    const keys = new ExpressionList();
    for (const term of groupBy ?? []) keys.add(this.#bindKey(term));
    const groups = aggregateOf(relation, keys.expressions, this.#calls);
    const over = ({ expression, span }: Placed): Expression =>
      this.#overGroups(expression, span, keys, groups);
    return {
      outputs: outputs.map((output) => ({ ...output, expression: over(output) })),
      input: filtered(groups, having ? conjunctsOf(over(having)) : []),
    };
  }

  #bindKey(term: Term): Expression {
    if (term.kind === 'literal' && term.form === 'NUMBER') {
      const remedy = 'Write the expression itself. Flink takes a number here as a constant.';
      throw this.#context.script.unsupported(term, 'GROUP BY a position', remedy);
    }
    const names: Names = {
      resolve: (table, name) => this.resolve(table, name),
      isColumn: (name) => this.isColumn(name),
    };
    return bindTerm(this.#context, names, term);
  }

  #overGroups(expression: Expression, around: Span, keys: ExpressionList, groups: Relation): Expression {
    if (expression.kind === 'literal') return expression;
    const key = keys.positionOf(expression);
    if (key !== undefined) return columnAt(groups, key);
    const span = this.#written.get(expression) ?? around;
    const over = (operand: Expression): Expression => this.#overGroups(operand, span, keys, groups);
    if (expression.kind === 'cast') return { ...expression, operand: over(expression.operand) };
    if (expression.kind === 'call') return { ...expression, operands: expression.operands.map(over) };
    const call = expression.index - this.#rows.relation.columns.length;
    if (call < 0) throw this.#ungrouped(expression.index, span);
    return columnAt(groups, keys.expressions.length + call);
  }

  #ungrouped(index: number, span: Span): TailraceError {
    const { script } = this.#context;
    const column = this.#rows.scope
      .columns()
      .find(({ expression }) => expression.kind === 'column' && expression.index === index);
    const label = column ? labelOf(column) : script.shown(span);
    const message = `${label} is neither in GROUP BY nor inside an aggregate.`;
    return script.error(
      'sql.grouping',
      span,
      message,
      `Add it to GROUP BY, or write an aggregate such as MAX(${label}).`,
    );
  }
}
