import { type Database, NAMESPACE } from './databases.js';

interface ColumnKind {
  readonly type: string;
  /** A literal, from a number. */
  value(seed: number): string;
  /** SQL that prints as the column's `Value` does. */
  read?(column: string, database: Database): string;
}

const KINDS: readonly ColumnKind[] = [
  { type: 'INT', value: (seed) => `${seed}` },
  { type: 'BIGINT', value: (seed) => `${2n ** 60n + BigInt(seed)}` },
  { type: 'VARCHAR(40)', value: (seed) => `'Zoë 数 ${seed}'` },
  { type: 'DECIMAL(12, 2)', value: (seed) => `${seed}.25`, read: (column) => `ROUND(${column} * 100)` },
  { type: 'DOUBLE PRECISION', value: (seed) => `${seed}.5` },
  { type: 'DATE', value: (seed) => `'${1950 + (seed % 100)}-02-28'`, read: (column, db) => db.days(column) },
  { type: 'TEXT', value: (seed) => `'${'lorem '.repeat(seed % 20)}'` },
];

export interface BenchTable {
  readonly name: string;
  /** They follow the key, `id`. */
  readonly columns: readonly (ColumnKind & { readonly name: string })[];
}

/** No two have the same columns: there are from 2 to 21, with names and an order of types of their own. */
export function benchTables(count: number): BenchTable[] {
  return Array.from({ length: count }, (_, table) => ({
    name: `t${table}`,
    columns: Array.from({ length: 2 + (table % 20) }, (_, at) => ({
      name: `c${table}_${at}`,
      ...KINDS[(table + at * (1 + (table % 6))) % KINDS.length]!,
    })),
  }));
}

export async function fill(database: Database, { name, columns }: BenchTable, rows: number): Promise<void> {
  const definitions = columns.map((column) => `${column.name} ${column.type}`);
  await database.query(`CREATE TABLE ${NAMESPACE}.${name} (id INT PRIMARY KEY, ${definitions.join(', ')})`);
  const tuples = Array.from({ length: rows }, (_, id) => {
    const values = columns.map((column, at) => ((id + at) % 11 ? column.value(id * 31 + at) : 'NULL'));
    return `(${id}, ${values.join(', ')})`;
  });
  await database.query(`INSERT INTO ${NAMESPACE}.${name} VALUES ${tuples.join(', ')}`);
}

/** Updates one row and deletes another. */
export async function change(database: Database, { name, columns: [first] }: BenchTable): Promise<void> {
  await database.query(`UPDATE ${NAMESPACE}.${name} SET ${first!.name} = ${first!.value(7777)} WHERE id = 0`);
  await database.query(`DELETE FROM ${NAMESPACE}.${name} WHERE id = 1`);
}

export function selectRows(database: Database, { name, columns }: BenchTable): Promise<unknown[][]> {
  const values = columns.map((column) => column.read?.(column.name, database) ?? column.name);
  return database.query(`SELECT id, ${values.join(', ')} FROM ${NAMESPACE}.${name}`);
}
