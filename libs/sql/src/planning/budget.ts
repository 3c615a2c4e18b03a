import { LIMITS } from '../limits.js';
import type { Span } from '../text/script.js';
import type { Context } from './context.js';

const COLUMNS_IN_A_TERM = 10;

/** Counts against the file's limit the work that a short text can cause, such as the name of a wide table or a view. */
export function spend(context: Context, span: Span, { terms = 1, columns = 0 }): void {
  context.terms += terms + columns / COLUMNS_IN_A_TERM;
  if (context.terms <= LIMITS.terms) return;
  const message = `With its views written out, this file has more than ${LIMITS.terms} terms.`;
  throw context.script.error(
    'sql.limit',
    span,
    message,
    'Use each view fewer times, or declare fewer columns.',
  );
}
