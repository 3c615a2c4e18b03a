import { type Expression, isScalar, jsonPath, typeName } from '#model';
import { apply, BOOLEAN, STRING } from '../planning/expressions.js';
import { converts, isCastable } from '../planning/type-rules.js';
import type { Call } from './call.js';
import { primitive, signature, type Signatures } from './signature.js';

/** The parser has turned each clause into operands. */
export const JSON_FUNCTIONS: Signatures = {
  'IS JSON': primitive('STRING, STRING', BOOLEAN),
  JSON_EXISTS: signature('STRING, STRING, STRING', (operands, call) => {
    checkPath(call);
    return apply('JSON_EXISTS', operands, BOOLEAN);
  }),
  JSON_QUERY: signature('STRING, STRING, STRING, STRING, STRING', (operands, call) => {
    checkPath(call);
    return apply('JSON_QUERY', operands, STRING);
  }),
  JSON_VALUE: signature('STRING, STRING, STRING, value, STRING, value', (operands, call) => {
    checkPath(call);
    const type = call.term.returning ?? STRING;
    if (!isScalar(type) || type.kind === 'BYTES' || type.kind === 'TIMESTAMP_LTZ') {
      throw call.unsupported(1, `${typeName(type)} as the result`, 'Return a STRING, and CAST that.');
    }
    const typed = operands.map((operand, index) => {
      if (index !== 3 && index !== 5) return operand;
      if (converts(operand, type, isCastable)) return call.cast(operand, type);
      throw call.mistyped(index, typeName(type), 'Give a default of that type.');
    });
    return apply('JSON_VALUE', typed, type);
  }),
  JSON_STRING: signature('value', ([value]) => asJson(value)),
  JSON_OBJECT: signature('value, …', ([onNull, ...members], call) => {
    const operands = members.map((member, index) =>
      index % 2 ? asJson(member) : call.as(index + 1, 'STRING'),
    );
    return apply('JSON_OBJECT', [onNull, ...operands], STRING);
  }),
  JSON_ARRAY: signature('value, …', ([onNull, ...members]) =>
    apply('JSON_ARRAY', [onNull, ...members.map(asJson)], STRING),
  ),
};

/** What JSON_OBJECT and JSON_ARRAY give is nested as it is; any other text becomes a JSON string. */
function asJson(value: Expression): Expression {
  const built =
    value.kind === 'call' && (value.operator === 'JSON_OBJECT' || value.operator === 'JSON_ARRAY');
  return built ? value : apply('JSON_STRING', [value], STRING);
}

function checkPath(call: Call): void {
  const path = jsonPath(call.constant(1) ?? '$');
  if (!('unsupported' in path)) return;
  throw call.unsupported(
    1,
    `${path.unsupported} in the path`,
    "Use only names, indexes and *, as in '$.lines[0].price'.",
  );
}
