import pg from 'pg';
import { sharedServers } from '../support/servers.js';
import { DIVIDEND, type FuzzCase } from './fuzz-case.js';
import { plain } from './tables.js';

/** PostgreSQL cannot run a FULL JOIN whose equality it has simplified away. */
const FEATURE_NOT_SUPPORTED = '0A000';

/** Asks a real PostgreSQL, and creates nothing there: one statement holds the rows and answers for every cut. */
export async function openOracle() {
  const client = new pg.Client((await sharedServers('postgres')).postgres);
  await client.connect();
  await client.query('SET jit = off');

  /** By cut, the rows, or null where the query divides by zero. Undefined if PostgreSQL cannot tell. */
  async function answers({ tables, versions, transactions, oracle, divides }: FuzzCase) {
    const relations = tables.map((table, index) => {
      const columns = table.columns.map(
        ({ name, ours, theirs }, at) => `(cells->>${at + 2})::${theirs ?? ours} AS ${name}`,
      );
      return `${table.name} AS (SELECT ${columns} FROM json_array_elements($${index + 1}) AS cells
        WHERE (cells->>0)::int <= cut AND cut < (cells->>1)::int)`;
    });
    const rows = tables.map((table) =>
      JSON.stringify(
        versions
          .filter((version) => version.table === table)
          .map(({ from, until, row }) => [
            from,
            until,
            ...row.map((value, at) => plain(table.columns[at].type, value)),
          ]),
      ),
    );
    const text = `SELECT (WITH ${[...relations, ...oracle.definitions].join(', ')}
      SELECT coalesce(json_agg(answer), '[]') FROM (${oracle.select}) answer) AS answer
      FROM generate_series(0, ${transactions.length - 1}) AS cut ORDER BY cut`;
    const result = await client.query(text, rows).catch((error) => {
      if (error.code !== FEATURE_NOT_SUPPORTED) throw error;
    });
    return result?.rows.map(({ answer }) => (divides ? divided(asLists(answer)) : asLists(answer)));
  }

  return { answers, close: () => client.end() };
}

function asLists(value) {
  return typeof value === 'object' && value !== null ? Object.values(value).map(asLists) : value;
}

function divided(rows) {
  if (rows.some((row) => row.at(-1) === 0)) return null;
  return rows.map((row) => row.with(-1, Math.trunc(DIVIDEND / row.at(-1))));
}
