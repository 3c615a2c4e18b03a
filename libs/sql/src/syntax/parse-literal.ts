import type { Literal, LiteralForm } from './term.js';
import type { Cursor } from './cursor.js';

const PREFIXES: Readonly<Record<string, LiteralForm>> = {
  DATE: 'DATE',
  TIME: 'TIME',
  TIMESTAMP: 'TIMESTAMP',
  X: 'BYTES',
};

export function parseLiteral(cursor: Cursor): Literal | undefined {
  const first = cursor.peek();
  const literal = (form: LiteralForm, text: string): Literal => ({
    kind: 'literal',
    form,
    text,
    ...cursor.since(first),
  });
  if (first.kind === 'string') return literal('STRING', cursor.take().text);
  if (first.kind === 'number') return literal('NUMBER', cursor.take().text);
  if (first.key === 'NULL') return literal('NULL', cursor.take().key);
  if (first.key === 'TRUE' || first.key === 'FALSE') return literal('BOOLEAN', cursor.take().key);
  if ((first.key === '-' || first.key === '+') && cursor.peek(1).kind === 'number') {
    return literal('NUMBER', cursor.take().text + cursor.take().text);
  }
  const form = PREFIXES[first.key];
  if (!form || cursor.peek(1).kind !== 'string') return undefined;
  cursor.take();
  return literal(form, cursor.take().text);
}
