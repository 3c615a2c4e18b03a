import { type Expression, isScalar, type Operator } from '#model';
import { comparable } from '../planning/bind-comparison.js';
import { apply, BOOLEAN, literal, predicate } from '../planning/expressions.js';
import type { Call } from './call.js';
import { each, primitive, signature, type Signatures } from './signature.js';

export const CONDITIONAL_FUNCTIONS: Signatures = {
  'IS NULL': primitive('value', BOOLEAN),
  'IS DISTINCT FROM': signature('value, value', (operands, { context, term }) =>
    predicate('IS DISTINCT FROM', comparable(context, term, term.operands, operands, true)),
  ),
  CASE: signature('value, …', (_, call) => choose(call)),
  IF: signature('value, value, value', (_, call) => choose(call)),
  COALESCE: signature('value, …', (_, call) => coalesce(call)),
  IFNULL: signature('value, value', (_, call) => coalesce(call)),
  NULLIF: signature('value, value', ([value], call) => {
    const { start, end, operands } = call.term;
    const equal = call.bind({
      kind: 'compare',
      operator: '=',
      left: operands[0]!,
      right: operands[1]!,
      start,
      end,
    });
    return apply('CASE', [equal, literal(null, value.type), call.cast(value, value.type)], value.type);
  }),
  ...each(
    'GREATEST, LEAST',
    signature('value, …', (_, call) => {
      const operands = call.unified();
      const { type } = operands[0]!;
      if (!isScalar(type))
        throw call.mistyped(0, 'a value with an order', 'For an ARRAY, write ARRAY_MAX or ARRAY_MIN.');
      return apply(call.name as Operator, operands, type);
    }),
  ),
};

/** Its arguments are each condition and its result in turn, then the result otherwise. */
function choose(call: Call): Expression {
  const indexes = [...call.operands.keys()];
  const isResult = (index: number): boolean => index % 2 === 1 || index === indexes.length - 1;
  const results = call.unified(indexes.filter(isResult));
  const operands = indexes.map((index) =>
    isResult(index) ? results[index >> 1]! : call.as(index, 'BOOLEAN'),
  );
  return apply('CASE', operands, results[0]!.type);
}

function coalesce(call: Call): Expression {
  const operands = call.unified();
  return apply('COALESCE', operands, operands[0]!.type);
}
