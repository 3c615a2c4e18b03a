import { type AggregateCall, encodeKey, type Expression, type Key, type SortKey, type Value } from '#model';
import { sortKeyOf } from '../sort-order.js';
import type { Accumulator } from './accumulator.js';
import type { Bag } from './bag.js';

type Operand = Extract<Expression, { kind: 'column' }>;

/** MIN and MAX: the bag is ordered so that the answer is its first value. */
export function extreme(call: AggregateCall, operand: Operand): Accumulator {
  const order = [{ expression: operand, descending: call.function === 'MAX', nullsFirst: false }];
  return ordered(operand, order, (bag) => bag.first());
}

/** LISTAGG and ARRAY_AGG. Under DISTINCT, the first of equal values stays. */
export function list(call: AggregateCall, operand: Operand, order: readonly SortKey[]): Accumulator {
  return ordered(
    operand,
    [...order, { expression: operand, descending: false, nullsFirst: false }],
    (bag) => {
      const seen = new Set<Key>();
      const values: Value[] = [];
      for (const [value, count] of bag.all()) {
        if (!call.distinct) for (let copy = 0; copy < count; copy++) values.push(value);
        else if (seen.size < seen.add(encodeKey([value])).size) values.push(value);
      }
      if (values.length === 0) return null;
      return call.function === 'LISTAGG' ? (values as string[]).join(call.separator ?? ',') : values;
    },
  );
}

function ordered({ index }: Operand, order: readonly SortKey[], result: (bag: Bag) => Value): Accumulator {
  const keyOf = sortKeyOf(order);
  return {
    empty: [],
    change: (_, bag, row, by) => bag.change(keyOf(row) + zeroSigns(row[index]!), row[index]!, by),
    result: (_, bag) => result(bag),
  };
}

/** Tells apart values that sort as equal, so that each is given back as it came. */
function zeroSigns(value: Value): string {
  if (Array.isArray(value)) return (value as Value[]).map(zeroSigns).join('');
  return value !== 0 ? '' : Object.is(value, 0) ? '+' : '-';
}
