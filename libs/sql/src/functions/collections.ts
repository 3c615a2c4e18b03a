import { type DataType, type Expression, isScalar, type Operator, typeName } from '#model';
import { apply, BOOLEAN, INT, literal, STRING, UNTYPED_NULL } from '../planning/expressions.js';
import { unionType } from '../planning/type-rules.js';
import type { Call } from './call.js';
import { each, primitive, type Signature, signature, type Signatures } from './signature.js';
import { TEXTS } from './text.js';

const flag = (value: boolean): Expression => literal(value, BOOLEAN);
const elementOf = (array: Expression): DataType => (array.type as { element: DataType }).element;
/** An operator whose result has the type of its first operand. */
const ofArray = (operator: Operator, ...operands: Expression[]): Expression =>
  apply(operator, operands, operands[0]!.type);

export const COLLECTION_FUNCTIONS: Signatures = {
  ROW: signature('value, …', (operands) => {
    const fields = operands.map(({ type }, index) => ({ name: `EXPR$${index}`, type, nullable: true }));
    return apply('ROW', operands, { kind: 'ROW', fields });
  }),
  'ARRAY[]': signature('value, …', (_, call) => arrayOf(call.unified())),
  '[]': signature('ARRAY, INT', ([array, position], call) => {
    if ((call.constant<number>(1) ?? 1) < 1)
      throw call.invalid(1, 'Elements are counted from 1.', 'Write [1] for the first.');
    return apply('ELEMENT_AT', [array, position], elementOf(array));
  }),
  ELEMENT: signature('ARRAY', ([array]) => apply('ELEMENT', [array], elementOf(array))),
  CARDINALITY: primitive('ARRAY', INT),
  ARRAY_CONTAINS: withElement((array, element) => apply('ARRAY_CONTAINS', [array, element], BOOLEAN)),
  ARRAY_POSITION: withElement((array, element) => apply('ARRAY_POSITION', [array, element], INT)),
  ARRAY_APPEND: withElement((array, element) => ofArray('ARRAY_CONCAT', array, arrayOf([element]))),
  ARRAY_PREPEND: withElement((array, element) => ofArray('ARRAY_CONCAT', arrayOf([element]), array)),
  ARRAY_REMOVE: withElement((array, element) => ofArray('ARRAY_WITHOUT', array, arrayOf([element]))),
  ...each(
    'ARRAY_DISTINCT, ARRAY_REVERSE',
    signature('ARRAY', ([array], { name }) => ofArray(name as Operator, array)),
  ),
  ARRAY_CONCAT: signature('ARRAY, …', (_, call) => ofArray('ARRAY_CONCAT', ...call.unified())),
  ARRAY_UNION: ofSets('ARRAY_CONCAT'),
  ARRAY_INTERSECT: ofSets('ARRAY_AMONG'),
  ARRAY_EXCEPT: ofSets('ARRAY_WITHOUT'),
  ARRAY_SLICE: signature('ARRAY, INT [, INT]', (operands) => ofArray('ARRAY_SLICE', ...operands)),
  ARRAY_SORT: signature('ARRAY [, BOOLEAN [, BOOLEAN]]', ([, ascending, nullsFirst], call) => {
    const likeOrder = (): Expression => call.cast(call.bind(call.term.operands[1]!), BOOLEAN);
    return sorted(call, ascending ?? flag(true), nullsFirst ?? (ascending ? likeOrder() : flag(true)));
  }),
  ...each(
    'ARRAY_MIN, ARRAY_MAX',
    signature('ARRAY', ([array], call) => {
      const ordered = sorted(call, flag(call.name === 'ARRAY_MIN'), flag(false));
      return apply('ELEMENT_AT', [ordered, literal(1, INT)], elementOf(array));
    }),
  ),
  ARRAY_JOIN: signature('ARRAY, STRING [, STRING]', ([array, ...rest], call) =>
    apply('ARRAY_JOIN', [call.cast(array, TEXTS), ...rest], STRING),
  ),
};

function arrayOf(elements: readonly Expression[]): Expression {
  return apply('ARRAY', elements, { kind: 'ARRAY', element: elements[0]!.type });
}

/** Casts an array and a value so that the value is of the elements' type. */
function withElement(build: (array: Expression, element: Expression) => Expression): Signature {
  return signature('ARRAY, value', ([array, value], call) => {
    const element = value === UNTYPED_NULL ? elementOf(array) : unionType([elementOf(array), value.type]);
    if (!element) throw call.mistyped(1, typeName(elementOf(array)), 'CAST it to that.');
    return build(call.cast(array, { kind: 'ARRAY', element }), call.cast(value, element));
  });
}

function ofSets(operator: Operator): Signature {
  return signature('ARRAY, ARRAY', (_, call) =>
    ofArray('ARRAY_DISTINCT', ofArray(operator, ...call.unified())),
  );
}

function sorted(call: Call, ascending: Expression, nullsFirst: Expression): Expression {
  const array = call.operands[0]!;
  if (isScalar(elementOf(array))) return ofArray('ARRAY_SORT', array, ascending, nullsFirst);
  throw call.mistyped(0, 'an ARRAY of values with an order', 'To sort rows, write ARRAY_AGG(… ORDER BY …).');
}
