import type { Cursor } from './cursor.js';
import { JSON_ARGUMENTS } from './parse-json-arguments.js';
import { KEYWORD_ARGUMENTS } from './parse-keyword-arguments.js';
import { parseInnerTerm } from './parse-term.js';
import { parseCastType } from './parse-type.js';
import type { CallTerm, SortTerm, Term } from './term.js';

/** What stands between a call's parentheses. */
export type Arguments = Omit<CallTerm, 'kind' | 'name' | 'start' | 'end'>;

const SPECIAL = new Map(Object.entries({ ...KEYWORD_ARGUMENTS, ...JSON_ARGUMENTS }));
const RESERVED_FUNCTIONS = ['LEFT', 'RIGHT', 'CAST'];

/** Other names of call terms are those of syntax, which even backticks must not reach. */
export function isFunctionName(name: string): boolean {
  return /^[\p{L}_$][\p{L}\p{M}\p{N}_$]*$/u.test(name) && !['CASE', 'LIKE', 'INTERVAL'].includes(name);
}

export function hasOwnSyntax(name: string): boolean {
  return SPECIAL.has(name) || ['CAST', 'TRY_CAST', 'ROW'].includes(name);
}

export function parseCall(cursor: Cursor): Term | undefined {
  const first = cursor.peek();
  if (cursor.peek(1).key !== '(' || !(cursor.seesName() || RESERVED_FUNCTIONS.includes(first.key))) {
    return undefined;
  }
  const name = { text: cursor.take().text.toUpperCase(), start: first.start, end: first.end };
  if (!isFunctionName(name.text)) {
    const message = `${cursor.script.shown(first)} cannot be the name of a function.`;
    throw cursor.script.error('sql.syntax', first, message, 'Remove the parentheses, or correct the name.');
  }
  cursor.take();
  if (name.text === 'CAST' || name.text === 'TRY_CAST') {
    const operand = parseInnerTerm(cursor);
    cursor.expect('AS');
    const target = parseCastType(cursor);
    cursor.expect(')');
    return { kind: 'cast', operand, ...target, lenient: name.text === 'TRY_CAST', ...cursor.since(first) };
  }
  const inside = (SPECIAL.get(name.text) ?? parseArguments)(cursor);
  if (!cursor.accept(')')) throw cursor.expected('a comma or )');
  const after = { ...parseNulls(cursor), ...parseClauses(cursor, inside) };
  if (cursor.sees('OVER') && (cursor.peek(1).key === '(' || cursor.peek(1).kind === 'word')) {
    const remedy = 'Write GROUP BY in a subquery, and join it.';
    throw cursor.script.unsupported(cursor.peek(), 'window functions (OVER)', remedy);
  }
  return { kind: 'call', name, ...inside, ...after, ...cursor.since(first) };
}

function parseArguments(cursor: Cursor): Arguments {
  if (cursor.sees(')')) return { operands: [] };
  if (cursor.accept('*')) return { operands: [], star: true };
  const distinct = !cursor.accept('ALL') && cursor.accept('DISTINCT');
  return {
    operands: cursor.list(() => parseInnerTerm(cursor)),
    ...(distinct && { distinct }),
    ...parseNulls(cursor),
    ...(cursor.accept('ORDER BY') && { order: cursor.list(() => parseSortTerm(cursor)) }),
  };
}

function parseNulls(cursor: Cursor): Pick<CallTerm, 'nulls'> {
  if (cursor.accept('IGNORE NULLS')) return { nulls: 'ignore' };
  return cursor.accept('RESPECT NULLS') ? { nulls: 'respect' } : {};
}

function parseClauses(cursor: Cursor, inside: Arguments): Pick<CallTerm, 'order' | 'filter'> {
  const enclosed = <T>(parse: () => T): T => {
    const result = parse();
    cursor.expect(')');
    return result;
  };
  return {
    ...(!inside.order &&
      cursor.accept('WITHIN GROUP ( ORDER BY') && {
        order: enclosed(() => cursor.list(() => parseSortTerm(cursor))),
      }),
    ...(cursor.accept('FILTER ( WHERE') && { filter: enclosed(() => parseInnerTerm(cursor)) }),
  };
}

export function parseSortTerm(cursor: Cursor): SortTerm {
  const term = parseInnerTerm(cursor);
  const descending = !cursor.accept('ASC') && cursor.accept('DESC');
  const nulls = ['FIRST', 'LAST'].find((end) => cursor.accept(`NULLS ${end}`));
  return { term, descending, nullsFirst: nulls === undefined ? undefined : nulls === 'FIRST' };
}
