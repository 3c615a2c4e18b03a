import type { Span } from '../text/script.js';
import type { Assignment, ColumnDefinition, CreateTable, PartitionField, Text } from './ast.js';
import type { Cursor } from './cursor.js';
import { parseNullability, parseType } from './parse-type.js';
import { COLUMN_FORMS, TABLE_CLAUSES, TABLE_ELEMENTS } from './refusals.js';

interface Element {
  readonly column?: ColumnDefinition;
  readonly key?: Span & { readonly columns: readonly Text[] };
}

/** What follows CREATE. */
export function parseCreateTable(cursor: Cursor): CreateTable {
  cursor.accept('TEMPORARY');
  cursor.expect('TABLE');
  const ifNotExists = cursor.accept('IF NOT EXISTS');
  const name = parseTableName(cursor);
  if (cursor.sees('WITH')) {
    throw cursor.script.unsupported(
      name,
      'a table without columns, as in CREATE TABLE … AS or LIKE',
      'Declare its columns.',
    );
  }
  cursor.refuse(TABLE_CLAUSES);
  const elements = cursor.parenthesised(() => parseElement(cursor));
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
  cursor.expect('WITH', "Add WITH ('connector' = '…', …).");
  const options = cursor.parenthesised(() => parseAssignment(cursor));
  cursor.refuse(TABLE_CLAUSES);
  const columns = elements.flatMap((element) => element.column ?? []);
  return { kind: 'create-table', name, ifNotExists, columns, key: key?.columns ?? [], partitionBy, options };
}

export function parseTableName(cursor: Cursor): Text {
  const name = cursor.name("a table's name");
  cursor.refuse({ '.': ['catalogs and databases in the names of tables', "Write the table's name alone."] });
  return name;
}

export function parseAssignment(cursor: Cursor): Assignment {
  const name = cursor.string("an option's name");
  cursor.expect('=');
  return { name, value: cursor.string('its value') };
}

function parseElement(cursor: Cursor): Element {
  cursor.refuse(TABLE_ELEMENTS);
  const tableKey = parseKey(cursor, () => cursor.parenthesised(() => cursor.name("a column's name")));
  if (tableKey) return { key: tableKey };
  const name = cursor.name("a column's name");
  cursor.refuse(COLUMN_FORMS);
  const type = parseType(cursor, 'column');
  const nullable = parseNullability(cursor);
  cursor.refuse(COLUMN_FORMS);
  const metadata = parseMetadata(cursor, name);
  const key = parseKey(cursor, () => [name]);
  skipComment(cursor);
  return { column: { name, type, nullable, metadata }, key };
}

function parseMetadata(cursor: Cursor, column: Text): Text | undefined {
  if (!cursor.accept('METADATA')) return undefined;
  const name = cursor.accept('FROM') ? cursor.string("the metadata's name") : column;
  cursor.accept('VIRTUAL');
  return name;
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

function skipComment(cursor: Cursor): void {
  if (cursor.accept('COMMENT')) cursor.string('the comment');
}
