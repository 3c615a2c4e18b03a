import {
  type Column,
  nearest,
  qualifiedName,
  type Row,
  type SourceTable,
  stop,
  type TableSchema,
  TailraceError,
  typeName,
  type Value,
} from '#model';
import { columnReader, declarable, mergesValues } from './column-reader.js';

/** Turns a row of the database's columns into one of the declared columns. Throws if one cannot be read. */
export function rowReader(actual: readonly Column[], table: SourceTable): (row: Row) => Row {
  const readers = table.schema.columns.map((declared) => {
    const reader = bind(actual, declared, table);
    if (reader instanceof TailraceError) throw reader;
    return reader;
  });
  return (row) => readers.map((read) => read(row));
}

/** Every way in which a CREATE TABLE disagrees with the database. */
export function declarationProblems(actual: TableSchema, table: SourceTable): TailraceError[] {
  const unreadable = table.schema.columns
    .map((declared) => bind(actual.columns, declared, table))
    .filter((reader) => reader instanceof TailraceError);
  return [...unreadable, ...keyProblems(actual, table)];
}

function bind(
  actual: readonly Column[],
  declared: Column,
  table: SourceTable,
): ((row: Row) => Value) | TailraceError {
  const index = indexOf(actual, declared.name);
  const column = actual[index];
  const name = `${table.name}.${declared.name}`;
  if (!column) {
    const names = actual.map((candidate) => candidate.name);
    const meant = nearest(declared.name, names);
    return stop(
      'column.missing',
      `The column ${name} is declared, but ${qualifiedName(table.table)} has no such column.`,
      meant ? `Did you mean ${meant}?` : `Declare only columns that it has: ${names.join(', ')}.`,
    );
  }
  const read = columnReader(column, { ...declared, name }, table.timeZone);
  if (read) return (row) => read(row[index] ?? null);
  return stop(
    'column.unreadable-type',
    `The column ${name} is ${typeName(column.type)} in the database, which cannot be read as ${typeName(declared.type)}.`,
    `Declare it as ${typeName(declarable(column.type))}.`,
  );
}

/** The exact name, else the only one that differs in case alone, else -1. */
function indexOf(columns: readonly Column[], name: string): number {
  const exact = columns.findIndex((column) => column.name === name);
  if (exact >= 0) return exact;
  const alike = columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
  return alike.length === 1 ? columns.indexOf(alike[0]!) : -1;
}

function keyProblems(actual: TableSchema, table: SourceTable): TailraceError[] {
  const where = qualifiedName(table.table);
  const declared = table.schema.key.map((index) => table.schema.columns[index]!);
  const found = declared.map(({ name }) => indexOf(actual.columns, name));
  if (!actual.key.length && !declared.length) {
    return [
      stop(
        'table.no-key',
        `The table ${where} has no primary key, so its changes cannot be told apart.`,
        `Give it one in the database, or declare PRIMARY KEY (…) NOT ENFORCED in ${table.name} on columns that are unique and never NULL.`,
      ),
    ];
  }
  if (!declared.length || found.includes(-1)) return [];
  const same =
    new Set(found).size === actual.key.length && actual.key.every((index) => found.includes(index));
  if (actual.key.length && !same) {
    const key = actual.key.map((index) => actual.columns[index]!.name).join(', ');
    return [
      stop(
        'table.key-differs',
        `${table.name} declares the key (${declared.map(({ name }) => name).join(', ')}), but the key of ${where} is (${key}).`,
        `Declare PRIMARY KEY (${key}) NOT ENFORCED.`,
      ),
    ];
  }
  return declared.flatMap(({ name, type }, at) => {
    const source = actual.columns[found[at]!]!.type;
    if (!mergesValues(source, type, table.timeZone)) return [];
    return stop(
      'table.key-merges',
      `The key column ${table.name}.${name} is ${typeName(source)} in the database. Read as ${typeName(type)}, two different keys could become one.`,
      `Declare it as ${typeName(declarable(source))}.`,
    );
  });
}
