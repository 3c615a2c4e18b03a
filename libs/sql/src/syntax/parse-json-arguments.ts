// The clauses of the JSON functions. Each becomes an operand, with its default where it is not written.

import type { Cursor } from './cursor.js';
import type { Arguments } from './parse-call.js';
import { parseInnerTerm } from './parse-term.js';
import { parseType } from './parse-type.js';
import { literalTerm, type Term } from './term.js';

const WRAPPERS = ['WITHOUT', 'WITH CONDITIONAL', 'WITH UNCONDITIONAL', 'WITH'];

export const JSON_ARGUMENTS: Readonly<Record<string, (cursor: Cursor) => Arguments>> = {
  /** Gives the document, the path, and the result on an error. */
  JSON_EXISTS(cursor) {
    const operands = parseDocumentAndPath(cursor);
    const onError = ['TRUE', 'FALSE', 'UNKNOWN', 'ERROR'].find((word) => cursor.accept(`${word} ON ERROR`));
    return { operands: [...operands, keyword(cursor, onError ?? 'FALSE')] };
  },
  /** Gives the document, the path, then for ON EMPTY and for ON ERROR: DEFAULT or ERROR, and the default. */
  JSON_VALUE(cursor) {
    const operands = parseDocumentAndPath(cursor);
    const returning = cursor.accept('RETURNING') && { returning: parseType(cursor, 'column') };
    const none = literalTerm('NULL', '', cursor.peek());
    const orNull = [keyword(cursor, 'DEFAULT'), none];
    const behaviours = parseBehaviours(cursor, orNull, () => {
      if (cursor.accept('DEFAULT')) return [keyword(cursor, 'DEFAULT'), parseInnerTerm(cursor)];
      if (cursor.accept('ERROR')) return [keyword(cursor, 'ERROR'), none];
      return cursor.accept('NULL') ? orNull : undefined;
    });
    return { operands: [...operands, ...behaviours], ...returning };
  },
  /** Gives the document, the path, the wrapper, ON EMPTY and ON ERROR. */
  JSON_QUERY(cursor) {
    const operands = parseDocumentAndPath(cursor);
    cursor.refuse({ RETURNING: ['JSON_QUERY … RETURNING', 'Remove the clause: the result is a STRING.'] });
    const wrapper = WRAPPERS.find((phrase) => cursor.accept(phrase));
    if (wrapper) {
      cursor.accept('ARRAY');
      cursor.expect('WRAPPER');
    }
    const behaviours = parseBehaviours(cursor, [keyword(cursor, 'NULL')], () => {
      const phrase = ['NULL', 'ERROR', 'EMPTY ARRAY', 'EMPTY OBJECT'].find((each) => cursor.accept(each));
      return phrase ? [keyword(cursor, phrase)] : undefined;
    });
    const wrapping = wrapper === 'WITH' ? 'WITH UNCONDITIONAL' : (wrapper ?? 'WITHOUT');
    return { operands: [...operands, keyword(cursor, wrapping), ...behaviours] };
  },
  /** Gives ON NULL, then each key and its value. */
  JSON_OBJECT: (cursor) =>
    parseMembers(cursor, 'NULL', () => {
      if (cursor.peek(1).key !== 'VALUE') cursor.accept('KEY');
      const key = parseInnerTerm(cursor);
      if (!cursor.accept(',')) cursor.expect('VALUE');
      return [key, parseInnerTerm(cursor)];
    }),
  /** Gives ON NULL, then the elements. */
  JSON_ARRAY: (cursor) => parseMembers(cursor, 'ABSENT', () => [parseInnerTerm(cursor)]),
};

function keyword(cursor: Cursor, text: string): Term {
  return literalTerm('STRING', text, cursor.peek());
}

function parseDocumentAndPath(cursor: Cursor): Term[] {
  const document = parseInnerTerm(cursor);
  cursor.expect(',');
  return [document, parseInnerTerm(cursor)];
}

function parseBehaviours(cursor: Cursor, fallback: Term[], parseOne: () => Term[] | undefined): Term[] {
  const chosen = { EMPTY: fallback, ERROR: fallback };
  for (let behaviour = parseOne(); behaviour; behaviour = parseOne()) {
    cursor.expect('ON');
    const event = (['EMPTY', 'ERROR'] as const).find((word) => cursor.accept(word));
    if (!event) throw cursor.expected('EMPTY or ERROR');
    chosen[event] = behaviour;
  }
  return [...chosen.EMPTY, ...chosen.ERROR];
}

function parseMembers(cursor: Cursor, fallback: string, parseMember: () => Term[]): Arguments {
  const empty = [')', 'NULL ON', 'ABSENT ON'].some((phrase) => cursor.sees(phrase));
  const members = empty ? [] : cursor.list(parseMember).flat();
  const onNull = ['NULL', 'ABSENT'].find((word) => cursor.accept(`${word} ON NULL`));
  return { operands: [keyword(cursor, onNull ?? fallback), ...members] };
}
