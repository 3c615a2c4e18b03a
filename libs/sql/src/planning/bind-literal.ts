import { type Expression, NANOS_PER_DAY, parseDate, parseDecimal, parseTime, parseTimestamp } from '#model';
import type { Literal, LiteralForm } from '../syntax/term.js';
import type { Script } from '../text/script.js';
import { BOOLEAN, UNTYPED_NULL } from './expressions.js';

const REMEDIES: Partial<Record<LiteralForm, string>> = {
  NUMBER: 'Write at most 38 digits, or a DOUBLE such as 1.5E40.',
  BYTES: "Write pairs of hexadecimal digits, such as X'0AFF'.",
  DATE: "Write one such as '2024-01-31'.",
  TIME: "Write one such as '23:59:00'.",
  TIMESTAMP: "Write one such as '2024-01-31 23:59:00.123'.",
};

export function bindLiteral(script: Script, literal: Literal): Expression {
  const expression = read(literal);
  if (expression) return expression;
  const message = `${script.shown(literal)} is not a valid ${literal.form} value.`;
  throw script.error('sql.literal', literal, message, REMEDIES[literal.form]!);
}

function read({ form, text }: Literal): Expression | undefined {
  const kind = 'literal';
  const precision = /\.(\d+)$/.exec(text)?.[1]?.length ?? 0;
  switch (form) {
    case 'NULL':
      return UNTYPED_NULL;
    case 'BOOLEAN':
      return { kind, value: text === 'TRUE', type: BOOLEAN };
    case 'STRING':
      return { kind, value: text, type: { kind: form } };
    case 'NUMBER':
      return readNumber(text);
    case 'BYTES': {
      const value = Buffer.from(text, 'hex');
      return value.toString('hex') === text.toLowerCase() ? { kind, value, type: { kind: form } } : undefined;
    }
    case 'DATE': {
      const value = parseDate(text);
      return value === undefined ? undefined : { kind, value, type: { kind: form } };
    }
    case 'TIME': {
      const value = parseTime(text) ?? -1n;
      return value < 0n || value >= NANOS_PER_DAY
        ? undefined
        : { kind, value, type: { kind: form, precision } };
    }
    case 'TIMESTAMP': {
      const value = parseTimestamp(text);
      return value === undefined ? undefined : { kind, value, type: { kind: form, precision } };
    }
  }
}

/** The first of INT, BIGINT and DECIMAL that holds it; DOUBLE if it has an exponent. */
function readNumber(text: string): Expression | undefined {
  const kind = 'literal';
  const decimal = parseDecimal(text);
  if (!decimal) {
    return Number.isFinite(Number(text))
      ? { kind, value: Number(text), type: { kind: 'DOUBLE' } }
      : undefined;
  }
  const { unscaled: value, scale } = decimal;
  if (!scale && BigInt.asIntN(32, value) === value)
    return { kind, value: Number(value), type: { kind: 'INT' } };
  if (!scale && BigInt.asIntN(64, value) === value) return { kind, value, type: { kind: 'BIGINT' } };
  const precision = Math.max(String(value < 0n ? -value : value).length, scale);
  return precision > 38 ? undefined : { kind, value, type: { kind: 'DECIMAL', precision, scale } };
}
