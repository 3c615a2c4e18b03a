import type { Expression, TailraceError } from '#model';
import { AGGREGATES, BUILT_IN } from '../functions/built-in.js';
import { Call } from '../functions/call.js';
import { refusalOf } from '../functions/refused-functions.js';
import type { Signature } from '../functions/signature.js';
import type { CallTerm, Term } from '../syntax/term.js';
import { type Context, suggest } from './context.js';

/** As in Flink, a function of the user's hides a built-in one of its name. */
export function bindCall(context: Context, term: CallTerm, bind: (term: Term) => Expression): Expression {
  return signatureFor(context, term).bind(new Call(context, term, bind));
}

/** Judges all that does not depend on the arguments' types. */
export function signatureFor(context: Context, term: CallTerm): Signature {
  const { script } = context;
  const name = term.name.text;
  const signature = context.functions?.named(name) ?? BUILT_IN.get(name);
  if (!signature || (name === 'UNIX_TIMESTAMP' && !term.operands.length)) throw unknown(context, term);
  const clause = Object.entries({
    DISTINCT: term.distinct,
    '*': term.star,
    'ORDER BY': term.order,
    FILTER: term.filter,
    'IGNORE NULLS or RESPECT NULLS': term.nulls,
  }).find(([, written]) => written);
  if (clause) {
    throw script.error(
      'sql.syntax',
      term,
      `${name} is not an aggregate, so it takes no ${clause[0]}.`,
      'Remove that.',
    );
  }
  const { length } = term.operands;
  if (length < signature.least || length > signature.most) {
    const message = `${name} cannot take ${length} argument${length === 1 ? '' : 's'}.`;
    throw script.error('sql.type', term, message, `Write ${name}(${signature.usage}).`);
  }
  return signature;
}

function unknown({ script, functions }: Context, term: CallTerm): TailraceError {
  const { name } = term;
  if (AGGREGATES.includes(name.text)) {
    const remedy = 'Use it in SELECT or HAVING, and not inside another aggregate.';
    return script.error('sql.grouping', term, `The aggregate ${name.text} is not allowed here.`, remedy);
  }
  const refusal = refusalOf(name.text);
  if (refusal) return script.unsupported(name, ...refusal);
  const known = [...BUILT_IN.keys(), ...AGGREGATES, ...(functions?.names() ?? [])].filter((each) =>
    /^\w+$/.test(each),
  );
  const otherwise = 'Use one of those in docs/functions.md, or declare it first with CREATE FUNCTION.';
  const message = `There is no function ${script.shown(name)}.`;
  return script.error('sql.unknown-function', name, message, suggest(name.text, known, otherwise));
}
