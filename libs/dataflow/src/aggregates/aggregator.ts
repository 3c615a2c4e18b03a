import {
  type Aggregate,
  type AggregateCall,
  describeKey,
  encodeKey,
  type Expression,
  isApproximate,
  type Key,
  type Project,
  type Row,
  stop,
  type TailraceError,
  typeName,
  type Value,
} from '#model';
import { numbered, type State } from '../state.js';
import type { Accumulator } from './accumulator.js';
import { Bag } from './bag.js';
import { exactSum } from './exact-sum.js';
import { floatSum } from './float-sum.js';
import { extreme, list } from './ordered-values.js';

/** All that is known of a group, besides its bags. */
export interface Group {
  readonly key: Row;
  rows: number;
  /** By call. */
  readonly totals: Value[][];
}

/** Computes an aggregate's groups from rows that come and go. */
export class Aggregator {
  /** What it takes: the group's key, then each call's arguments. Every expression that can fail is in here. */
  readonly input: Project;
  readonly #calls: readonly Accumulator[];

  constructor(private readonly aggregate: Aggregate) {
    const expressions = [...aggregate.groupBy];
    const argument: Argument = (expression) => {
      return { kind: 'column', index: expressions.push(expression) - 1, type: expression.type };
    };
    this.#calls = aggregate.calls.map((call) => accumulatorOf(call, argument));
    const columns = expressions.map(({ type }, index) => ({ name: `$${index}`, type, nullable: true }));
    this.input = { kind: 'project', input: aggregate.input, expressions, columns };
  }

  /** Whether its one group has a row even with no input. */
  get global(): boolean {
    return this.aggregate.groupBy.length === 0;
  }

  keyOf(row: Row): Row {
    return row.slice(0, this.aggregate.groupBy.length);
  }

  /** The row's group, still empty. */
  groupOf(row: Row): Group {
    return {
      key: this.keyOf(row).map(unsigned),
      rows: 0,
      totals: this.#calls.map(({ empty }) => [...empty]),
    };
  }

  /** One for each call. `bucket` is the group's own. */
  bagsOf(state: State, bucket: Key): Bag[] {
    return this.#calls.map((_, index) => new Bag(state, numbered(bucket, index)));
  }

  change(group: Group, bags: readonly Bag[], row: Row, by: 1 | -1): void {
    group.rows += by;
    this.#calls.forEach((call, index) => call.change(group.totals[index]!, bags[index]!, row, by));
  }

  /** Null for a group that is gone. Stops if a result does not fit its type. */
  output({ key, rows, totals }: Group, bags: readonly Bag[]): Row | null {
    if (rows === 0 && !this.global) return null;
    const results = this.#calls.map((call, index) => {
      const result = call.result(totals[index]!, bags[index]!);
      if (result === undefined) throw this.#overflow(this.aggregate.calls[index]!, key);
      return result;
    });
    return [...key, ...results];
  }

  #overflow(call: AggregateCall, key: Row): TailraceError {
    const schema = { columns: this.aggregate.columns, key: [...key.keys()] };
    const group = this.global ? '' : ` in the group ${describeKey(schema, key)}`;
    return stop(
      'query.overflow',
      `The ${call.function}${group} is more than ${typeName(call.type)} can hold.`,
      `CAST the argument of ${call.function} to a wider type.`,
    );
  }
}

/** Adds an expression to the aggregator's input, and gives its column there. */
type Argument = (expression: Expression) => Extract<Expression, { kind: 'column' }>;

const COUNT: Accumulator = {
  empty: [0],
  change: (totals, _bag, _row, by) => ((totals[0] as number) += by),
  result: ([count]) => BigInt(count as number),
};

function accumulatorOf(call: AggregateCall, argument: Argument): Accumulator {
  const { filter } = call;
  /** Not evaluated for a row that the filter leaves out. */
  const filtered: Argument = (value) =>
    argument(filter ? { kind: 'call', operator: 'IF', operands: [filter, value], type: value.type } : value);
  const passing = (accumulator: Accumulator): Accumulator =>
    filter ? only(argument(filter).index, (passes) => passes === true, accumulator) : accumulator;
  if (!call.operand) return passing(COUNT);

  const operand = filtered(call.operand);
  const present = (accumulator: Accumulator): Accumulator =>
    only(operand.index, (value) => value !== null, accumulator);
  const counted = (accumulator: Accumulator): Accumulator =>
    present(call.distinct ? distinct(operand.index, accumulator) : accumulator);
  switch (call.function) {
    case 'COUNT':
      return counted(COUNT);
    case 'SUM':
    case 'AVG':
      return counted((isApproximate(operand.type) ? floatSum : exactSum)(call, operand.index));
    case 'MIN':
    case 'MAX':
      return present(extreme(call, operand));
    case 'LISTAGG':
    case 'ARRAY_AGG': {
      const order = (call.order ?? []).map((key) => ({ ...key, expression: filtered(key.expression) }));
      return (call.function === 'LISTAGG' ? present : passing)(list(call, operand, order));
    }
  }
}

function only(at: number, test: (value: Value) => boolean, inner: Accumulator): Accumulator {
  return {
    ...inner,
    change(totals, bag, row, by) {
      if (test(row[at]!)) inner.change(totals, bag, row, by);
    },
  };
}

/** The inner accumulator must have no use for the bag. */
function distinct(at: number, inner: Accumulator): Accumulator {
  return {
    ...inner,
    change(totals, bag, row, by) {
      if (bag.change(encodeKey([row[at]!]), null, by)) inner.change(totals, bag, row, by);
    },
  };
}

/** -0 and 0 are one group, which shows 0 whichever came first. */
function unsigned(value: Value): Value {
  return Array.isArray(value) ? (value as Value[]).map(unsigned) : value === 0 ? 0 : value;
}
