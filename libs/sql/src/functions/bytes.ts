import { type Expression, isInteger } from '#model';
import { apply, BYTES, STRING, textLiteral } from '../planning/expressions.js';
import { each, primitive, signature, type Signatures } from './signature.js';

const CHARSETS = ['UTF-8', 'UTF8'];

export const BYTES_FUNCTIONS: Signatures = {
  ...each(
    'MD5, SHA1, SHA224, SHA256, SHA384, SHA512',
    signature('BYTES', ([bytes], { name }) => digest(bytes, name.toLowerCase())),
  ),
  SHA2: signature('BYTES, INT', ([bytes], call) =>
    digest(bytes, `sha${call.choice(1, 'length', [224, 256, 384, 512])}`),
  ),
  HEX: signature('value', ([{ type }], call) =>
    apply('HEX', [call.as(0, isInteger(type) ? 'BIGINT' : 'BYTES')], STRING),
  ),
  BIN: primitive('BIGINT', STRING),
  TO_BASE64: primitive('BYTES', STRING),
  FROM_BASE64: signature('STRING', (operands, call) =>
    call.cast(apply('FROM_BASE64', operands, BYTES), STRING),
  ),
  ENCODE: signature('STRING, STRING', ([text], call) => {
    call.choice(1, 'character set', CHARSETS);
    return call.cast(text, BYTES);
  }),
  DECODE: signature('BYTES, STRING', ([bytes], call) => {
    call.choice(1, 'character set', CHARSETS);
    return call.cast(bytes, STRING);
  }),
};

function digest(bytes: Expression, algorithm: string): Expression {
  return apply('DIGEST', [bytes, textLiteral(algorithm)], STRING);
}
