import { type Expression, typeName } from '#model';
import type { CastTerm } from '../syntax/term.js';
import type { Context } from './context.js';
import { apply, BOOLEAN, castTo, INT, literal, textLiteral, UNTYPED_NULL } from './expressions.js';
import { converts, isCastable } from './type-rules.js';

export function bindCast({ script, timeZone }: Context, term: CastTerm, operand: Expression): Expression {
  const { type, length, lenient } = term;
  if (!converts(operand, type, isCastable)) {
    const what = `a CAST from ${typeName(operand.type)} to ${typeName(type)}`;
    throw script.unsupported(term, what, remedyFor(operand, term));
  }
  const tried = lenient && operand !== UNTYPED_NULL && isCastable(operand.type, type);
  const cast = tried
    ? apply('TRY_CAST', [operand, textLiteral(timeZone)], type)
    : castTo(operand, type, timeZone);
  if (!length) return cast;
  const size = literal(length.size, INT);
  if (type.kind === 'BYTES') return apply('RESIZE', [cast, size, literal(length.fixed, BOOLEAN)], type);
  return length.fixed
    ? apply('RPAD', [cast, size, textLiteral(' ')], type)
    : apply('LEFT', [cast, size], type);
}

function remedyFor({ type: from }: Expression, { type: to }: CastTerm): string {
  if (from.kind.startsWith('TIMESTAMP') && to.kind.endsWith('INT')) return 'Write UNIX_TIMESTAMP(…).';
  if (to.kind.startsWith('TIMESTAMP') && from.kind.endsWith('INT'))
    return 'Write TO_TIMESTAMP_LTZ(seconds, 0).';
  return 'Declare the column with the type that you need, or keep its type.';
}
