import { type DataType, type Expression, javaRegex, type Operator } from '#model';
import { apply, BOOLEAN, INT, literal, predicate, STRING, textLiteral } from '../planning/expressions.js';
import type { Call } from './call.js';
import { type Signature, signature, type Signatures } from './signature.js';
import { similarRegex } from './similar-to.js';
import { TEXTS } from './text.js';

export const PATTERN_FUNCTIONS: Signatures = {
  LIKE: signature('STRING, STRING [, STRING]', (operands, call) => {
    const [pattern, escape] = [call.constant(1), escapeOf(call)];
    if (pattern && escape && !escapesAreValid(pattern, escape)) {
      throw call.invalid(
        1,
        'The escape character must be followed by %, _ or itself.',
        'Write it twice to match it.',
      );
    }
    return predicate('LIKE', operands);
  }),
  'SIMILAR TO': signature('STRING, STRING [, STRING]', ([text], call) => {
    const pattern = call.constant(1);
    if (pattern === undefined)
      throw call.unsupported(1, 'a computed pattern', 'Write it in quotes, or use REGEXP.');
    const regex = similarRegex(pattern, escapeOf(call));
    checkRegex(call, regex);
    return predicate('REGEXP', [text, textLiteral(regex)]);
  }),
  REGEXP: searching('STRING, STRING', 'REGEXP', BOOLEAN),
  REGEXP_REPLACE: searching('STRING, STRING, STRING', 'REGEXP_REPLACE', STRING),
  REGEXP_INSTR: searching('STRING, STRING', 'REGEXP_INSTR', INT),
  REGEXP_EXTRACT: searching('STRING, STRING [, INT]', 'REGEXP_EXTRACT', STRING, 0),
  REGEXP_SUBSTR: searching('STRING, STRING', 'REGEXP_EXTRACT', STRING, 0),
  REGEXP_EXTRACT_ALL: searching('STRING, STRING [, INT]', 'REGEXP_EXTRACT_ALL', TEXTS, 1),
  REGEXP_COUNT: signature('STRING, STRING', (operands, call) => {
    checkRegex(call, call.constant(1));
    return apply('CARDINALITY', [apply('REGEXP_EXTRACT_ALL', [...operands, literal(0, INT)], TEXTS)], INT);
  }),
  IS_DIGIT: wholly(String.raw`\p{Nd}+`),
  IS_ALPHA: wholly(String.raw`\p{L}+`),
  IS_DECIMAL: wholly(String.raw`\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?\s*`),
};

/** `group` is the third operand where none is written. */
function searching(usage: string, operator: Operator, type: DataType, group?: number): Signature {
  return signature(usage, (operands, call) => {
    checkRegex(call, call.constant(1));
    const implied: Expression[] = group === undefined || operands.length > 2 ? [] : [literal(group, INT)];
    return apply(operator, [...operands, ...implied], type);
  });
}

/** FALSE for NULL. */
function wholly(regex: string): Signature {
  return signature('STRING', ([text]) =>
    predicate('IS TRUE', [predicate('REGEXP', [text, textLiteral(`^${regex}\\z`)])]),
  );
}

function checkRegex(call: Call, source: string | undefined): void {
  const regex = javaRegex(source ?? '');
  if ('invalid' in regex) {
    throw call.invalid(
      1,
      `The pattern is not valid: ${regex.invalid}.`,
      'Escape what should stand for itself.',
    );
  }
  if ('unsupported' in regex) {
    throw call.unsupported(
      1,
      `${regex.unsupported} in the pattern`,
      'Write it another way. Flags such as (?i) must come first.',
    );
  }
}

function escapeOf(call: Call): string | undefined {
  const escape = call.constant(2);
  if (escape === undefined || [...escape].length === 1) return escape;
  throw call.invalid(2, 'ESCAPE takes one character.', "Write one such as '!'.");
}

function escapesAreValid(pattern: string, escape: string): boolean {
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    if (characters[at] === escape && !['%', '_', escape].includes(characters[++at] ?? '')) return false;
  }
  return true;
}
