import type { Expression } from '#model';
import { LIMITS } from '../limits.js';
import type { Text } from '../syntax/ast.js';
import type { Term } from '../syntax/term.js';
import { bindCall } from './bind-call.js';
import { bindCast } from './bind-cast.js';
import { bindComparison } from './bind-comparison.js';
import { bindLiteral } from './bind-literal.js';
import { type Context, suggest } from './context.js';
import { apply, INT, literal, predicate } from './expressions.js';
import { asParameter, mistyped } from './parameters.js';

/** What the names in a term stand for. */
export interface Names {
  resolve(table: Text | undefined, name: Text): Expression;
  /** Asked first about every term, so that a grouped query can put a column in the place of a key or an aggregate. */
  substitute?(term: Term): Expression | undefined;
  /** Whether this names a column and no table, so that what follows it after a dot is a field. */
  isColumn?(name: string): boolean;
}

/** Resolves a term's names, checks its types and inserts its casts. */
export function bindTerm(context: Context, names: Names, term: Term): Expression {
  if (++context.terms > LIMITS.terms) {
    const message = `The expressions of this file have more than ${LIMITS.terms} terms.`;
    throw context.script.error('sql.limit', term, message, 'Put long lists in a table, and join it.');
  }
  const substitute = names.substitute?.(term);
  if (substitute) return substitute;
  const bind = (inner: Term): Expression => bindTerm(context, names, inner);
  switch (term.kind) {
    case 'literal':
      return bindLiteral(context.script, term);
    case 'column': {
      const { table, name } = term;
      if (!table || !names.isColumn?.(table.text)) return names.resolve(table, name);
      const row: Term = { kind: 'column', table: undefined, name: table, start: table.start, end: table.end };
      return fieldOf(context, row, bind(row), name);
    }
    case 'field':
      return fieldOf(context, term.operand, bind(term.operand), term.name);
    case 'subquery':
      throw context.script.unsupported(
        term,
        'IN or EXISTS with a subquery here',
        'Make it a condition of WHERE, with only AND between it and the others, or write a join.',
      );
    case 'cast':
      return bindCast(context, term, bind(term.operand));
    case 'compare':
      return bindComparison(context, term, bind);
    case 'logic':
      return predicate(
        term.operator,
        term.operands.map((operand) => bindCondition(context, names, operand)),
      );
    case 'call':
      return bindCall(context, term, bind);
  }
}

export function bindCondition(context: Context, names: Names, term: Term): Expression {
  return asParameter(context, term, bindTerm(context, names, term), 'BOOLEAN');
}

function fieldOf(context: Context, term: Term, row: Expression, name: Text): Expression {
  if (row.type.kind !== 'ROW') {
    throw mistyped(context, term, row, 'a ROW', 'Only a ROW has fields. For JSON text, write JSON_VALUE.');
  }
  const fields = row.type.fields.map((field) => field.name);
  const index = fields.indexOf(name.text);
  if (index >= 0) return apply('FIELD', [row, literal(index, INT)], row.type.fields[index]!.type);
  const message = `${context.script.shown(term)} has no field ${name.text}.`;
  const remedy = suggest(name.text, fields, `Use one of ${fields.join(', ')}.`);
  throw context.script.error('sql.unknown-column', name, message, remedy);
}
