import { type DataType, type Expression, isScalar, isTimestamp, typeName } from '#model';
import { LIMITS } from '../limits.js';
import type { Text } from '../syntax/ast.js';
import type { Term } from '../syntax/term.js';
import { bindLiteral } from './bind-literal.js';
import type { Context } from './context.js';
import { BOOLEAN, castTo, predicate, UNTYPED_NULL } from './expressions.js';
import { commonType, isCastable } from './type-rules.js';

type TermOf<Kind> = Extract<Term, { kind: Kind }>;

/** What the names in a term stand for. */
export interface Names {
  resolve(table: Text | undefined, name: Text): Expression;
  /** Asked first about every term, so that a grouped query can put a column in the place of a key or an aggregate. */
  substitute?(term: Term): Expression | undefined;
  /** Whether this names a column and no table, so that what follows it after a dot is a field. */
  isColumn?(name: string): boolean;
}

const STRING: DataType = { kind: 'STRING' };

/** Resolves a term's names, checks its types and inserts its casts. */
export function bindTerm(context: Context, scope: Names, term: Term): Expression {
  if (++context.terms > LIMITS.terms) {
    const message = `The expressions of this file have more than ${LIMITS.terms} terms.`;
    throw context.script.error('sql.limit', term, message, 'Put long lists in a table, and join it.');
  }
  const substitute = scope.substitute?.(term);
  if (substitute) return substitute;
  switch (term.kind) {
    case 'literal':
      return bindLiteral(context.script, term);
    case 'column':
      return scope.resolve(term.table, term.name);
    case 'subquery':
      throw context.script.unsupported(
        term,
        'IN or EXISTS with a subquery here',
        'Make it a condition of WHERE, with only AND between it and the others, or write a join.',
      );
    case 'cast':
      return bindCast(context, scope, term);
    case 'compare':
      return bindComparison(context, scope, term);
    case 'logic':
      return predicate(
        term.operator,
        term.operands.map((operand) => bindCondition(context, scope, operand)),
      );
    default:
      if (term.kind === 'call' && term.name.text === 'IS NULL')
        return predicate('IS NULL', [bindTerm(context, scope, term.operands[0]!)]);
      if (term.kind === 'call' && term.name.text === 'LIKE') return bindLike(context, scope, term);
      throw context.script.unsupported(term.name, `the function ${term.name.text}`, 'Not yet.');
  }
}

export function bindCondition(context: Context, scope: Names, term: Term): Expression {
  return bindAs(context, scope, term, BOOLEAN, 'Compare it with a value.');
}

function bindAs(context: Context, scope: Names, term: Term, type: DataType, remedy: string): Expression {
  const expression = bindTerm(context, scope, term);
  if (expression === UNTYPED_NULL || expression.type.kind === type.kind) {
    return castTo(expression, type, context.timeZone);
  }
  const message = `${context.script.shown(term)} is ${typeName(expression.type)}, but ${type.kind} is needed here.`;
  throw context.script.error('sql.type', term, message, remedy);
}

function bindCast(context: Context, scope: Names, term: TermOf<'cast'>): Expression {
  const operand = bindTerm(context, scope, term.operand);
  if (operand === UNTYPED_NULL || isCastable(operand.type, term.type)) {
    return castTo(operand, term.type, context.timeZone);
  }
  const what = `a CAST from ${typeName(operand.type)} to ${typeName(term.type)}`;
  throw context.script.unsupported(
    term,
    what,
    'Declare the column with the type that you need, or keep its type.',
  );
}

function bindComparison(context: Context, scope: Names, term: TermOf<'compare'>): Expression {
  const first = bindTerm(context, scope, term.left);
  const second = bindTerm(context, scope, term.right);
  const left = adapt(context, term.left, first, second.type);
  const right = adapt(context, term.right, second, left.type);
  const type = commonType(left.type, right.type);
  if (type)
    return predicate(
      term.operator,
      [left, right].map((side) => castTo(side, type, context.timeZone)),
    );
  const { script } = context;
  throw script.error(
    'sql.type',
    term,
    `${script.shown(term.left)} is ${typeName(left.type)} and ${script.shown(term.right)} is ${typeName(right.type)}, which cannot be compared.`,
    isScalar(left.type) && isScalar(right.type)
      ? 'CAST one of them to the type of the other.'
      : 'Compare columns that are not an ARRAY or a ROW.',
  );
}

/** A bare NULL takes the other operand's type, and quoted text beside a date or a time is read as one. */
function adapt({ script, timeZone }: Context, term: Term, bound: Expression, other: DataType): Expression {
  if (bound === UNTYPED_NULL) return castTo(bound, other, timeZone);
  if (term.kind !== 'literal' || term.form !== 'STRING') return bound;
  if (isTimestamp(other)) return bindLiteral(script, { ...term, form: 'TIMESTAMP' });
  return other.kind === 'DATE' || other.kind === 'TIME'
    ? bindLiteral(script, { ...term, form: other.kind })
    : bound;
}

function bindLike(context: Context, scope: Names, call: TermOf<'call'>): Expression {
  const [operand, pattern, escape] = call.operands as [Term, Term, TermOf<'literal'>?];
  const operands = [operand, pattern].map((term) =>
    bindAs(context, scope, term, STRING, 'CAST it to STRING.'),
  );
  if (!escape) return predicate('LIKE', operands);
  if ([...escape.text].length !== 1) {
    throw context.script.error(
      'sql.literal',
      escape,
      'ESCAPE takes one character.',
      "Write one such as '!'.",
    );
  }
  if (pattern.kind === 'literal' && !escapesAreValid(pattern.text, escape.text)) {
    const message = 'The escape character must be followed by %, _ or itself.';
    throw context.script.error('sql.literal', pattern, message, 'Write it twice to match it.');
  }
  return predicate('LIKE', [...operands, { kind: 'literal', value: escape.text, type: STRING }]);
}

function escapesAreValid(pattern: string, escape: string): boolean {
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    if (characters[at] === escape && !['%', '_', escape].includes(characters[++at] ?? '')) return false;
  }
  return true;
}
