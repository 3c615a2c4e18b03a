import type { DataType, Expression, Operator } from '#model';
import { apply, DOUBLE, INT, literal } from '../planning/expressions.js';
import { digitsOf, MOST_DIGITS } from '../planning/type-rules.js';
import { arithmetic, decimal } from './arithmetic.js';
import { each, primitive, type Signature, signature, type Signatures } from './signature.js';
import { roundTime } from './times.js';

const double = (value: number): Expression => literal(value, DOUBLE);
const real = (operator: Operator, ...operands: Expression[]): Expression => apply(operator, operands, DOUBLE);

export const NUMBER_FUNCTIONS: Signatures = {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/': arithmetic('/'),
  ...each('%, MOD', arithmetic('MOD')),
  'UNARY +': signature('number', ([number]) => number),
  'UNARY -': signature('number', ([number]) => apply('NEGATE', [number], number.type)),
  ABS: signature('number', ([number]) => apply('ABS', [number], number.type)),
  SIGN: signature('number', ([number]) => {
    const { whole, scale } = digitsOf(number.type);
    const widened = decimal({ whole: 1, scale: Math.min(scale, MOST_DIGITS - 1) });
    return apply('SIGN', [number], number.type.kind === 'DECIMAL' && !whole ? widened : number.type);
  }),
  FLOOR: toWhole('FLOOR'),
  ...each('CEIL, CEILING', toWhole('CEIL')),
  ...each(
    'ROUND, TRUNCATE',
    signature('number [, INT]', ([number, places = literal(0, INT)], call) => {
      const written = call.operands[1] ? call.constant<number | bigint>(1) : 0;
      const type = written === undefined ? number.type : roundedType(number.type, Number(written));
      return apply(call.name as Operator, [number, places], type);
    }),
  ),
  ...each(
    'SQRT, EXP, LN, LOG10, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH',
    primitive('DOUBLE', DOUBLE),
  ),
  ...each('POWER, ATAN2', primitive('DOUBLE, DOUBLE', DOUBLE)),
  LOG: signature('DOUBLE [, DOUBLE]', ([first, second]) =>
    second ? real('/', real('LN', second), real('LN', first)) : real('LN', first),
  ),
  LOG2: signature('DOUBLE', ([number]) => real('/', real('LN', number), double(Math.LN2))),
  COT: signature('DOUBLE', ([angle]) => real('/', double(1), real('TAN', angle))),
  DEGREES: signature('DOUBLE', ([angle]) => real('*', angle, double(180 / Math.PI))),
  RADIANS: signature('DOUBLE', ([angle]) => real('*', angle, double(Math.PI / 180))),
  PI: signature('', () => double(Math.PI)),
  E: signature('', () => double(Math.E)),
};

/** With a second argument it was written as FLOOR(time TO unit). */
function toWhole(operator: 'FLOOR' | 'CEIL'): Signature {
  return signature('value [, value]', (operands, call) => {
    if (operands.length > 1) return roundTime(`${operator}_TIME`, call);
    const number = call.as(0, 'number');
    return apply(
      operator,
      [number],
      number.type.kind === 'DECIMAL' ? { ...number.type, scale: 0 } : number.type,
    );
  });
}

function roundedType(type: DataType, places: number): DataType {
  if (type.kind !== 'DECIMAL' || places >= type.scale) return type;
  const scale = Math.max(places, 0);
  const whole = Math.min(type.precision - type.scale + 1, Math.max(type.precision, MOST_DIGITS) - scale);
  return decimal({ whole, scale });
}
