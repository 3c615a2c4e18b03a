import type { CallExpression, CollectionOperator, DataType, Row, Value } from '#model';
import { identityOf, orderOf } from '../comparison.js';
import { type Compiler, failure, plain, strict } from './compiler.js';

const construct: Compiler = (operands) => (row) => operands.map((operand) => operand(row));

export const COLLECTIONS: Record<CollectionOperator, Compiler> = {
  ROW: construct,
  ARRAY: construct,
  FIELD: plain((row: Row, index: number) => row[index] ?? null),
  ELEMENT_AT: plain((array: Row, position: number) => array[position - 1] ?? null),
  ELEMENT: plain((array: Row) => {
    if (array.length <= 1) return array[0] ?? null;
    throw failure('ELEMENT', 'met an array of more than one element', 'Write array[1] to take the first.');
  }),
  CARDINALITY: plain((array: Row) => array.length),
  ARRAY_CONTAINS([array, element], call) {
    const position = finder(call);
    return (row) => {
      const elements = array!(row) as Row | null;
      return elements && position(elements, element!(row)) > 0;
    };
  },
  ARRAY_POSITION: strict(finder),
  ARRAY_CONCAT: plain((...arrays: Row[]) => arrays.flat()),
  ARRAY_REVERSE: plain((array: Row) => array.toReversed()),
  ARRAY_DISTINCT: strict((call) => {
    const identity = identityOf(elementType(call));
    return (array: Row) => {
      const seen = new Set();
      return array.filter((element) => seen.size < seen.add(identity(element)).size);
    };
  }),
  ARRAY_AMONG: sifter(true),
  ARRAY_WITHOUT: sifter(false),
  ARRAY_SLICE: plain((array: Row, first: number, last: number = array.length) => {
    const place = (position: number): number => (position < 0 ? array.length + position + 1 : position || 1);
    return array.slice(Math.max(place(first) - 1, 0), Math.max(place(last), 0));
  }),
  ARRAY_SORT: strict((call) => {
    const order = orderOf(elementType(call));
    return (array: Row, ascending: boolean, nullsFirst: boolean) =>
      array.toSorted((a, b) => {
        if (a !== null && b !== null) return ascending ? order(a, b) : order(b, a);
        return (Number(a === null) - Number(b === null)) * (nullsFirst ? -1 : 1);
      });
  }),
  ARRAY_JOIN: plain((texts: (string | null)[], separator: string, forNull?: string) =>
    texts.flatMap((text) => text ?? forNull ?? []).join(separator),
  ),
};

function elementType({ operands }: CallExpression): DataType {
  return (operands[0]!.type as { element: DataType }).element;
}

function finder(call: CallExpression): (array: Row, element: Value) => number {
  const identity = identityOf(elementType(call));
  return (array, element) => {
    const sought = identity(element);
    return array.findIndex((each) => Object.is(identity(each), sought)) + 1;
  };
}

function sifter(among: boolean): Compiler {
  return strict((call) => {
    const identity = identityOf(elementType(call));
    return (array: Row, others: Row) => {
      const known = new Set(others.map(identity));
      return array.filter((element) => known.has(identity(element)) === among);
    };
  });
}
