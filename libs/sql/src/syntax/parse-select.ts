import type { Cursor } from './cursor.js';
import { parseFrom } from './parse-from.js';
import { parseAlias } from './parse-name.js';
import { parseTerm } from './parse-term.js';
import type { Item, Select, Star } from './query.js';
import { GROUPINGS } from './refusals.js';
import type { Term } from './term.js';

/** What may follow the items of a SELECT that has no FROM. */
const ENDINGS = [';', ')', 'UNION'];

export function parseSelect(cursor: Cursor): Select {
  const first = cursor.peek();
  cursor.expect('SELECT');
  const distinct = !cursor.accept('ALL') && cursor.accept('DISTINCT');
  const items = cursor.list(() => parseItem(cursor));
  const span = cursor.since(first);
  const ends = cursor.peek().kind === 'end' || ENDINGS.includes(cursor.peek().key);
  if (!ends && !cursor.accept('FROM')) throw cursor.expected('a comma or FROM');
  const from = ends ? [] : parseFrom(cursor);
  const where = cursor.accept('WHERE') ? parseTerm(cursor) : undefined;
  const groupBy = cursor.accept('GROUP') ? parseGroupBy(cursor) : undefined;
  const having = cursor.accept('HAVING') ? parseTerm(cursor) : undefined;
  return { kind: 'select', distinct, items, from, where, groupBy, having, ...span };
}

function parseItem(cursor: Cursor): Star | Item {
  const first = cursor.peek();
  if (cursor.accept('*')) return { kind: 'star', table: undefined, ...cursor.since(first) };
  if (cursor.seesName() && cursor.peek(1).key === '.' && cursor.peek(2).key === '*') {
    const table = cursor.take();
    cursor.expect('. *');
    return { kind: 'star', table, ...cursor.since(first) };
  }
  return { kind: 'item', term: parseTerm(cursor), alias: parseAlias(cursor, ['FROM']) };
}

/** Here `(a, b)` is two keys, and not a ROW. */
function parseGroupBy(cursor: Cursor): Term[] {
  cursor.expect('BY');
  const parseKeys = (): readonly Term[] => {
    cursor.refuse(GROUPINGS);
    if (cursor.accept('( )')) return [];
    const listed = cursor.sees('(');
    const term = parseTerm(cursor);
    return listed && term.kind === 'call' && term.name.text === 'ROW' ? term.operands : [term];
  };
  return cursor.list(parseKeys).flat();
}
