// The expressions of a YAML pipeline's transforms. They are parsed with the file, and bound once a table is found.
import type { Expression } from '#model';
import { bindCondition, bindTerm, type Names } from './planning/bind-term.js';
import { type Context, suggest } from './planning/context.js';
import { Cursor } from './syntax/cursor.js';
import { parseTerm } from './syntax/parse-term.js';
import { callTerm, subterms, type Term } from './syntax/term.js';
import { Script } from './text/script.js';

export interface RowScope {
  readonly timeZone: string;
  /** For suggestions. */
  readonly names: readonly string[];
  column(name: string): Expression | undefined;
  /** The value of a function without arguments, such as NOW, that the caller provides. */
  given(name: string): Expression | undefined;
}

/** The places of its errors are within its own text. */
export interface RowExpression {
  /** The names of the columns that it reads. */
  readonly reads: readonly string[];
  /** Whether it has a LIKE that is read as SQL's although Flink CDC reads a regular expression. */
  readonly sqlLike: boolean;
  bind(scope: RowScope): Expression;
}

export interface NamedExpression extends RowExpression {
  readonly name: string;
  /** It is a column under that column's own name. */
  readonly bare: boolean;
}

/** YAML takes a leading `*` for an alias, so there it may be written `\*`. */
export function parseProjection(text: string): ('*' | NamedExpression)[] {
  const cursor = cursorOn(text.replace(/^(\s*)\\\*/, '$1 *'));
  const items = cursor.list(() => (cursor.accept('*') ? '*' : parseNamed(cursor)));
  if (cursor.peek().kind !== 'end') throw cursor.expected('a comma');
  return items;
}

export function parseFilter(text: string): RowExpression {
  const cursor = cursorOn(text);
  const term = parseTerm(cursor);
  if (cursor.peek().kind !== 'end') throw cursor.expected('AND or OR');
  return rowExpression(cursor.script, term, bindCondition);
}

function cursorOn(text: string): Cursor {
  return new Cursor(new Script('', text, text));
}

function parseNamed(cursor: Cursor): NamedExpression {
  const term = parseTerm(cursor);
  const own = term.kind === 'column' && !term.table ? term.name.text : undefined;
  const name = cursor.accept('AS') || cursor.seesName() ? cursor.name("a column's name").text : own;
  if (name === undefined) {
    const message = `${cursor.script.shown(term)} has no name.`;
    throw cursor.script.error('sql.syntax', term, message, 'Add AS and the name of its column.');
  }
  return { ...rowExpression(cursor.script, term, bindTerm), name, bare: name === own };
}

function rowExpression(script: Script, term: Term, bind: typeof bindTerm): RowExpression {
  const terms = allTerms(term);
  return {
    reads: terms.flatMap((each) => (each.kind === 'column' ? (each.table ?? each.name).text : [])),
    sqlLike: terms.some((each) => likeReading(each) === 'sql'),
    bind(scope) {
      const context: Context = { script, timeZone: scope.timeZone, terms: 0 };
      return bind(context, namesIn(context, scope), term);
    },
  };
}

function namesIn(context: Context, scope: RowScope): Names {
  const names: Names = {
    isColumn: () => true,
    resolve(table, column) {
      const name = table ?? column;
      const found = scope.column(name.text);
      if (found) return found;
      const remedy = suggest(name.text, scope.names, 'Correct the name, or add the column to the table.');
      throw context.script.error('sql.unknown-column', name, `There is no column ${name.text}.`, remedy);
    },
    substitute(term) {
      if (term.kind !== 'call') return undefined;
      if (term.operands.length === 0) return scope.given(term.name.text);
      if (likeReading(term) !== 'search') return undefined;
      return bindTerm(context, names, callTerm('REGEXP', term.operands, term));
    },
  };
  return names;
}

/** Without ESCAPE, Flink CDC's LIKE searches for a regular expression. One with a % was surely not meant as one. */
function likeReading(term: Term): 'sql' | 'search' | undefined {
  if (term.kind !== 'call' || term.name.text !== 'LIKE' || term.operands.length > 2) return undefined;
  const percent = allTerms(term.operands[1]!).some(
    (each) => each.kind === 'literal' && each.text.includes('%'),
  );
  return percent ? 'sql' : 'search';
}

function allTerms(term: Term): Term[] {
  return [term, ...subterms(term).flatMap(allTerms)];
}
