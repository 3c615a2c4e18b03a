import type { Span } from '../text/script.js';
import {
  type CreateTable,
  type Like,
  LIKE_FEATURES,
  LIKE_STRATEGIES,
  type PartitionField,
  type StoredColumn,
  type Text,
} from './ast.js';
import type { Cursor } from './cursor.js';
import { parseColumnNames, parseOptions, parsePath, skipComment } from './parse-name.js';
import { parseTerm } from './parse-term.js';
import { parseNullability, parseType } from './parse-type.js';
import { TABLE_CLAUSES, TABLE_ELEMENTS } from './refusals.js';

interface Element {
  readonly column?: CreateTable['columns'][number];
  readonly key?: Span & { readonly columns: readonly Text[] };
  readonly watermark?: Text;
}

/** What follows CREATE TABLE. */
export function parseCreateTable(cursor: Cursor): CreateTable {
  const ifNotExists = cursor.accept('IF NOT EXISTS');
  const name = parsePath(cursor, 'table');
  const elements = cursor.sees('(') ? cursor.parenthesised(() => parseElement(cursor)) : [];
  const [key, second] = elements.flatMap((element) => element.key ?? []);
  if (second) {
    const remedy = 'Name all its columns in one PRIMARY KEY (a, b) NOT ENFORCED.';
    throw cursor.script.error('sql.duplicate', second, 'The table already has a primary key.', remedy);
  }
  skipComment(cursor);
  cursor.refuse(TABLE_CLAUSES);
  const partitionBy = cursor.accept('PARTITIONED BY')
    ? cursor.parenthesised(() => parsePartitionField(cursor))
    : [];
  const options = parseOptions(cursor);
  const like = cursor.accept('LIKE') ? parseLike(cursor) : undefined;
  cursor.refuse(TABLE_CLAUSES);
  return {
    kind: 'create-table',
    name,
    ifNotExists,
    columns: elements.flatMap((element) => element.column ?? []),
    key: key?.columns ?? [],
    watermark: elements.find((element) => element.watermark)?.watermark,
    partitionBy,
    options,
    like,
  };
}

function parseElement(cursor: Cursor): Element {
  cursor.refuse(TABLE_ELEMENTS);
  if (cursor.accept('WATERMARK FOR')) {
    const watermark = cursor.name("a column's name");
    cursor.expect('AS');
    parseTerm(cursor);
    return { watermark };
  }
  const tableKey = parseKey(cursor, () => parseColumnNames(cursor));
  if (tableKey) return { key: tableKey };
  const name = cursor.name("a column's name");
  if (cursor.accept('AS')) {
    const term = parseTerm(cursor);
    skipComment(cursor);
    return { column: { kind: 'computed', name, term } };
  }
  const type = parseType(cursor, 'column');
  const nullable = parseNullability(cursor);
  const metadata = parseMetadata(cursor, name);
  const key = parseKey(cursor, () => [name]);
  skipComment(cursor);
  return { column: { kind: 'stored', name, type, nullable, metadata }, key };
}

function parseMetadata(cursor: Cursor, column: Text): StoredColumn['metadata'] {
  if (!cursor.accept('METADATA')) return undefined;
  const name = cursor.accept('FROM') ? cursor.string("the metadata's name") : column;
  return { ...name, virtual: cursor.accept('VIRTUAL') };
}

function parseKey(cursor: Cursor, parseColumns: () => Text[]): Element['key'] {
  const first = cursor.peek();
  if (cursor.accept('CONSTRAINT')) cursor.name("the constraint's name");
  else if (!cursor.sees('PRIMARY')) return undefined;
  cursor.refuse(TABLE_ELEMENTS);
  cursor.expect('PRIMARY KEY');
  const columns = parseColumns();
  cursor.expect('NOT ENFORCED', 'Add NOT ENFORCED after the key.');
  return { ...cursor.since(first), columns };
}

/** A width may come before or after the column, as engines differ in that. */
function parsePartitionField(cursor: Cursor): PartitionField {
  const name = cursor.name("a column's name");
  if (!cursor.accept('(')) return { column: name, ...cursor.since(name) };
  let width = cursor.peek().kind === 'number' ? cursor.take() : undefined;
  if (width) cursor.expect(',');
  const column = cursor.name("a column's name");
  if (!width && cursor.accept(',')) {
    if (cursor.peek().kind !== 'number') throw cursor.expected('a number');
    width = cursor.take();
  }
  cursor.expect(')');
  return { column, transform: { name, width }, ...cursor.since(name) };
}

/** A strategy for one feature wins over one for ALL, in whichever order they are written. */
function parseLike(cursor: Cursor): Like {
  const base = parsePath(cursor, 'table');
  const written = new Map<string, (typeof LIKE_STRATEGIES)[number]>();
  const listed = cursor.accept('(');
  while (listed && !cursor.accept(')')) {
    const strategy = LIKE_STRATEGIES.find((each) => cursor.accept(each));
    if (!strategy) throw cursor.expected('INCLUDING, EXCLUDING, OVERWRITING or )');
    const feature = ['ALL', ...LIKE_FEATURES].find((each) => cursor.accept(each));
    if (!feature) throw cursor.expected(`ALL, ${LIKE_FEATURES.join(', ')}`);
    written.set(feature, strategy);
  }
  const strategies = LIKE_FEATURES.map((feature) => [
    feature,
    written.get(feature) ?? written.get('ALL') ?? (feature === 'OPTIONS' ? 'OVERWRITING' : 'INCLUDING'),
  ]);
  return { base, strategies: Object.fromEntries(strategies) as Like['strategies'] };
}
