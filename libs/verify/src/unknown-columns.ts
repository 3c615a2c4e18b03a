import { columnsRead, type Expression, inputsOf, type Relation } from '#model';

/**
 * For each column, whether it comes from a row's last change, which a database does not keep. Undefined if such a value
 * decides which rows there are.
 */
export function unknownColumns(relation: Relation): boolean[] | undefined {
  if (relation.kind === 'scan') {
    const metadata = relation.metadata.map((kind) => kind === 'time' || kind === 'row-kind');
    return [...relation.table.schema.columns.map(() => false), ...metadata];
  }
  const inputs = inputsOf(relation).map(unknownColumns);
  if (!inputs.every((each) => each !== undefined)) return undefined;
  const input = inputs.flat();
  const reads = (expression: Expression | undefined, from = 0): boolean =>
    !!expression && columnsRead(expression).some((at) => input[from + at]);

  switch (relation.kind) {
    case 'filter':
      return reads(relation.condition) ? undefined : input;
    case 'project':
      return relation.expressions.map((expression) => reads(expression));
    case 'union':
      return relation.columns.map((_, at) => inputs.some((each) => each[at]));
    case 'join': {
      const decides = relation.keys.some(({ left, right }) => reads(left) || reads(right, inputs[0]!.length));
      return decides || reads(relation.condition) ? undefined : input;
    }
    case 'aggregate': {
      if (relation.groupBy.some((key) => reads(key))) return undefined;
      const calls = relation.calls.map(({ operand, filter, order = [] }) =>
        [operand, filter, ...order.map(({ expression }) => expression)].some((each) => reads(each)),
      );
      return [...relation.groupBy.map(() => false), ...calls];
    }
  }
}
