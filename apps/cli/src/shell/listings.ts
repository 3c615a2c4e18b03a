import { nearest, typeName, usage } from '#model';
import type { Declarations } from '#sql';
import { type Result, textResult } from './result-printer.js';

/** What SHOW can list of a session's declarations, or undefined for anything else. */
export function listing(what: string, { tables, catalog, database }: Declarations): Result | undefined {
  const single = (title: string, names: readonly string[]): Result =>
    textResult(
      [title],
      names.map((name) => [name]),
    );
  switch (what.toUpperCase().replace(/\s+/, ' ')) {
    case 'TABLES':
      return single(
        'table name',
        tables.map(({ name }) => name),
      );
    case 'VIEWS':
      return single(
        'view name',
        tables.filter(({ kind }) => kind === 'view').map(({ name }) => name),
      );
    case 'CURRENT CATALOG':
      return single('current catalog name', [catalog]);
    case 'CURRENT DATABASE':
      return single('current database name', [database]);
    default:
      return undefined;
  }
}

export function description(written: string, { tables, catalog, database }: Declarations): Result {
  const name = written.replaceAll('`', '');
  const spellings = [`${catalog}.${database}.${name}`, `${catalog}.${name}`, name];
  const [table] = spellings.flatMap((spelling) => tables.filter((each) => each.name === spelling));
  if (!table) {
    const meant = nearest(
      name,
      tables.map((each) => each.name),
    );
    const remedy = meant ? `Did you mean ${meant}?` : 'SHOW TABLES lists those that are.';
    throw usage('shell.unknown-table', `No table named ${name} is declared.`, remedy);
  }
  return textResult(
    ['name', 'type', 'null', 'key', 'extras'],
    table.columns.map(({ name, type, nullable, key, extras }) => [
      name,
      typeName(type),
      String(nullable),
      key ? 'PRI' : '',
      extras ?? '',
    ]),
  );
}
