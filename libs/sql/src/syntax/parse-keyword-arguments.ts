// The functions whose arguments hold keywords.

import type { Cursor } from './cursor.js';
import type { Arguments } from './parse-call.js';
import { parseOperand } from './parse-operand.js';
import { parseInnerTerm } from './parse-term.js';
import { literalTerm, type Term } from './term.js';

export const KEYWORD_ARGUMENTS: Readonly<Record<string, (cursor: Cursor) => Arguments>> = {
  EXTRACT: (cursor) => ({ operands: [parseUnit(cursor), parseAfter(cursor, 'FROM')] }),
  TIMESTAMPADD: parseUnitFirst,
  TIMESTAMPDIFF: parseUnitFirst,
  FLOOR: parseRounding,
  CEIL: parseRounding,
  CEILING: parseRounding,
  POSITION: (cursor) => ({
    operands: [parseOperand(cursor), parseAfter(cursor, 'IN'), ...parseOptional(cursor, 'FROM')],
  }),
  SUBSTRING(cursor) {
    const operands = cursor.list(() => parseInnerTerm(cursor));
    if (operands.length > 1) return { operands };
    return { operands: [...operands, parseAfter(cursor, 'FROM'), ...parseOptional(cursor, 'FOR')] };
  },
  OVERLAY: (cursor) => ({
    operands: [
      parseInnerTerm(cursor),
      parseAfter(cursor, 'PLACING'),
      parseAfter(cursor, 'FROM'),
      ...parseOptional(cursor, 'FOR'),
    ],
  }),
  /** Gives the text, the characters and the side. */
  TRIM(cursor) {
    const at = cursor.peek();
    const side = ['BOTH', 'LEADING', 'TRAILING'].find((word) => cursor.accept(word));
    const first = cursor.sees('FROM') ? undefined : parseInnerTerm(cursor);
    const [second] = parseOptional(cursor, 'FROM');
    const characters = (second && first) ?? literalTerm('STRING', ' ', at);
    return { operands: [second ?? first!, characters, literalTerm('STRING', side ?? 'BOTH', at)] };
  },
};

function parseAfter(cursor: Cursor, keyword: string): Term {
  cursor.expect(keyword);
  return parseInnerTerm(cursor);
}

function parseOptional(cursor: Cursor, keyword: string): Term[] {
  return cursor.accept(keyword) ? [parseInnerTerm(cursor)] : [];
}

/** Flink CDC's transforms also take it in quotes. */
function parseUnit(cursor: Cursor): Term {
  const { kind } = cursor.peek();
  if (kind !== 'word' && kind !== 'string') throw cursor.expected('a unit such as DAY');
  const unit = cursor.take();
  return literalTerm('STRING', unit.text.toUpperCase().replace(/^SQL_TSI_/, ''), unit);
}

function parseUnitFirst(cursor: Cursor): Arguments {
  return { operands: [parseUnit(cursor), parseAfter(cursor, ','), parseAfter(cursor, ',')] };
}

function parseRounding(cursor: Cursor): Arguments {
  return { operands: [parseInnerTerm(cursor), ...(cursor.accept('TO') ? [parseUnit(cursor)] : [])] };
}
