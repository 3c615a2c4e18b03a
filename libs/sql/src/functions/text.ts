import type { DataType, Expression } from '#model';
import { apply, BOOLEAN, INT, literal, STRING, textLiteral } from '../planning/expressions.js';
import { each, primitive, type Signature, signature, type Signatures } from './signature.js';

export const TEXTS: DataType = { kind: 'ARRAY', element: STRING };

export const TEXT_FUNCTIONS: Signatures = {
  ...each('||, CONCAT', primitive('scalar, …', STRING, 'CONCAT')),
  CONCAT_WS: signature('STRING, scalar, …', ([separator, ...parts]) =>
    apply('ARRAY_JOIN', [apply('ARRAY', parts, TEXTS), separator], STRING),
  ),
  ...each('UPPER, LOWER, INITCAP, REVERSE', primitive('STRING', STRING)),
  ...each('CHAR_LENGTH, CHARACTER_LENGTH', primitive('STRING', INT, 'CHAR_LENGTH')),
  ASCII: primitive('STRING', INT),
  CHR: primitive('BIGINT', STRING),
  TRIM: primitive('STRING, STRING, STRING', STRING),
  BTRIM: trimming('BOTH'),
  LTRIM: trimming('LEADING'),
  RTRIM: trimming('TRAILING'),
  ...each('SUBSTRING, SUBSTR', primitive('STRING, INT [, INT]', STRING, 'SUBSTRING')),
  ...each('LEFT, RIGHT, REPEAT', primitive('STRING, INT', STRING)),
  ...each('POSITION, LOCATE', primitive('STRING, STRING [, INT]', INT, 'POSITION')),
  INSTR: signature('STRING, STRING', ([text, part]) => apply('POSITION', [part, text], INT)),
  ...each('STARTSWITH, ENDSWITH', primitive('STRING, STRING', BOOLEAN)),
  REPLACE: primitive('STRING, STRING, STRING', STRING),
  ...each('LPAD, RPAD', primitive('STRING, INT, STRING', STRING)),
  OVERLAY: primitive('STRING, STRING, INT [, INT]', STRING),
  SPLIT: primitive('STRING, STRING', TEXTS),
  SPLIT_INDEX: signature('STRING, STRING, INT', ([text, separator, index], call) => {
    if (call.constant(1) === '')
      throw call.unsupported(1, 'an empty separator', "To split at spaces, write ' '.");
    const position: Expression = apply('+', [index, literal(1, INT)], INT);
    return apply('ELEMENT_AT', [apply('SPLIT', [text, separator], TEXTS), position], STRING);
  }),
};

function trimming(side: string): Signature {
  return signature('STRING [, STRING]', ([text, characters = textLiteral(' ')]) =>
    apply('TRIM', [text, characters, textLiteral(side)], STRING),
  );
}
