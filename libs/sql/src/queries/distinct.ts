import type { Expression } from '#model';
import { BOOLEAN } from '../planning/expressions.js';
import { ExpressionList } from './expression-list.js';
import type { Selection } from './planner.js';
import { aggregateOf, columnAt } from './relations.js';

/** With no key at all there would be one row even over no input. */
const CONSTANT_KEY: Expression = { kind: 'literal', value: true, type: BOOLEAN };

/** Literals tell no rows apart, so they are not stored, and a bare NULL can still take its type later. */
export function distinctOf({ input, outputs }: Selection): Selection {
  const keys = new ExpressionList();
  const positions = outputs.map(({ expression }) =>
    expression.kind === 'literal' ? undefined : keys.add(expression),
  );
  const aggregate = aggregateOf(input, keys.expressions.length ? keys.expressions : [CONSTANT_KEY], []);
  return {
    input: aggregate,
    outputs: outputs.map((output, index) => {
      const position = positions[index];
      return position === undefined ? output : { ...output, expression: columnAt(aggregate, position) };
    }),
  };
}
