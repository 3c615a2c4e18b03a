// The expressions of a YAML pipeline's transforms. They are parsed with the file, and bound once a table is found.
import type { DataType, Expression, RowFunction } from '#model';
import { DeclaredFunctions, type FunctionLoader } from './functions/declared-functions.js';
import { signatureFor } from './planning/bind-call.js';
import { bindCondition, bindTerm, type Names } from './planning/bind-term.js';
import { type Context, suggest } from './planning/context.js';
import type { Text } from './syntax/ast.js';
import { Cursor } from './syntax/cursor.js';
import { parseTerm } from './syntax/parse-term.js';
import { parseType } from './syntax/parse-type.js';
import { type CallTerm, callTerm, subterms, type Term } from './syntax/term.js';
import { Script } from './text/script.js';

/** What can be called besides the built-in functions. */
export interface Vocabulary {
  readonly functions: readonly RowFunction[];
  /** Those without arguments, such as NOW, whose values `RowScope.given` provides. */
  readonly given: readonly string[];
}

export interface RowScope {
  readonly timeZone: string;
  /** For suggestions. */
  readonly names: readonly string[];
  column(name: string): Expression | undefined;
  given(name: string): Expression;
}

/** The places of its errors are within its own text. */
export interface RowExpression {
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
export function parseProjection(text: string, vocabulary: Vocabulary): ('*' | NamedExpression)[] {
  const cursor = cursorOn(text.replace(/^(\s*)\\\*/, '$1 *'));
  const items = cursor.list(() => (cursor.accept('*') ? '*' : parseNamed(cursor, vocabulary)));
  if (cursor.peek().kind !== 'end') throw cursor.expected('a comma');
  return items;
}

export function parseFilter(text: string, vocabulary: Vocabulary): RowExpression {
  const cursor = cursorOn(text);
  const term = parseTerm(cursor);
  if (cursor.peek().kind !== 'end') throw cursor.expected('AND or OR');
  return rowExpression(cursor.script, term, vocabulary, bindCondition);
}

export function parseTypeText(text: string): DataType {
  const cursor = cursorOn(text);
  const type = parseType(cursor, 'column');
  if (cursor.peek().kind !== 'end') throw cursor.expected('the end of the type');
  return type;
}

/** Throws if a function's name is taken, or cannot be called. */
export function rowFunctions(functions: readonly RowFunction[]): DeclaredFunctions {
  const load: FunctionLoader = ({ name }) => functions.find((each) => each.name === name)!;
  const declared = new DeclaredFunctions(new Script('', '', ''), load);
  const textOf = (text: string): Text => ({ text, start: 0, end: 0 });
  for (const { name, module, returns } of functions)
    declared.declare({
      kind: 'create-function',
      name: textOf(name),
      module: textOf(module),
      optional: false,
      parameters: undefined,
      returns,
    });
  return declared;
}

function cursorOn(text: string): Cursor {
  return new Cursor(new Script('', text, text));
}

function parseNamed(cursor: Cursor, vocabulary: Vocabulary): NamedExpression {
  const term = parseTerm(cursor);
  const own = term.kind === 'column' && !term.table ? term.name.text : undefined;
  const name = cursor.accept('AS') || cursor.seesName() ? cursor.name("a column's name").text : own;
  if (name === undefined) {
    const message = `${cursor.script.shown(term)} has no name.`;
    throw cursor.script.error('sql.syntax', term, message, 'Add AS and the name of its column.');
  }
  return { ...rowExpression(cursor.script, term, vocabulary, bindTerm), name, bare: name === own };
}

function rowExpression(
  script: Script,
  term: Term,
  vocabulary: Vocabulary,
  bind: typeof bindTerm,
): RowExpression {
  const context: Context = {
    script,
    timeZone: 'UTC',
    functions: rowFunctions(vocabulary.functions),
    terms: 0,
  };
  const calls = allTerms(term).filter((each) => each.kind === 'call');
  const given = calls.filter(
    ({ name, operands }) => operands.length === 0 && vocabulary.given.includes(name.text),
  );
  for (const call of calls) if (!given.includes(call)) signatureFor(context, call);
  return {
    sqlLike: calls.some((call) => likeReading(call) === 'sql'),
    bind(scope) {
      const own = { ...context, timeZone: scope.timeZone };
      return bind(own, namesIn(own, scope, given), term);
    },
  };
}

function namesIn(context: Context, scope: RowScope, given: readonly Term[]): Names {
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
      if (given.includes(term)) return scope.given(term.name.text);
      if (likeReading(term) !== 'search') return undefined;
      return bindTerm(context, names, callTerm('REGEXP', term.operands, term));
    },
  };
  return names;
}

/** Without ESCAPE, Flink CDC's LIKE searches for a regular expression. One with a % was surely not meant as one. */
function likeReading(term: CallTerm): 'sql' | 'search' | undefined {
  if (term.name.text !== 'LIKE' || term.operands.length > 2) return undefined;
  const percent = allTerms(term.operands[1]!).some(
    (each) => each.kind === 'literal' && each.text.includes('%'),
  );
  return percent ? 'sql' : 'search';
}

function allTerms(term: Term): Term[] {
  return [term, ...subterms(term).flatMap(allTerms)];
}
