import { evaluate } from '#dataflow';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { script, sink } from '../../../../test/support/sql-scripts.js';
import { planReading } from '../index.js';

const COLUMNS = ['id', 'x', 'y', 'z'];
const ROWS = {
  a: [
    [1, 1, 1, null],
    [2, 1, 2, 0],
    [3, null, 2, 2],
    [4, 0, null, 1],
    [5, 1, 1, null],
  ],
  b: [
    [0, 2, 1, 1],
    [1, 1, null, 3],
    [2, 1, 0, 0],
    [3, null, null, null],
  ],
  empty: [],
};
const DECLARED = 'id INT, x INT, y BIGINT, z SMALLINT';
const TABLES = Object.keys(ROWS)
  .map((name) => sink(`${DECLARED}, PRIMARY KEY (id) NOT ENFORCED`, name))
  .join('');

/** Every query that it writes has the columns x, y and z, so that any can stand for a table. */
function queryWriter(pick) {
  let aliases = 0;
  const oneOf = (...choices) => choices[pick(choices.length)]();
  const any = (...values) => values[pick(values.length)];
  const maybe = (write) => (pick(2) ? write() : '');
  const column = (tables) => `${any(...tables)}.${any('x', 'y', 'z')}`;
  const value = (tables) =>
    oneOf(
      () => column(tables),
      () => column(tables),
      () => `CAST(${column(tables)} AS BIGINT)`,
      () => `COALESCE(${column(tables)}, 1)`,
      () => '1',
    );
  const condition = (operand) =>
    oneOf(
      () => `${operand()} ${any('=', '<', '<>', '>=')} ${operand()}`,
      () => `${operand()} ${any('>', '<=')} 1`,
      () => `${operand()} IS ${any('', 'NOT ')}NULL`,
      () => `(${operand()} = 1 OR ${operand()} IS NULL)`,
      () => any('1 = 1', '1 = 1', '1 = 0'),
    );
  const conditions = (tables) => Array.from({ length: pick(3) }, () => condition(() => value(tables)));

  const table = (depth) => {
    const alias = `t${aliases++}`;
    return {
      tables: [alias],
      text: `${depth && pick(2) ? `(${query(depth - 1)})` : any('a', 'b', 'a', 'b', 'a', 'b', 'empty')} ${alias}`,
    };
  };
  const joined = (depth, size) => {
    if (size === 1) return table(depth);
    const share = 1 + pick(size - 1);
    const [left, right] = [joined(depth, share), joined(depth, size - share)];
    const tables = [...left.tables, ...right.tables];
    const on = [`${column(right.tables)} = ${column(left.tables)}`, ...conditions(tables)].join(' AND ');
    const type = any('INNER', 'LEFT', 'RIGHT', 'FULL');
    return {
      tables,
      text: `${left.text} ${type} JOIN ${right.tables.length > 1 ? `(${right.text})` : right.text} ON ${on}`,
    };
  };
  const from = (depth) => {
    if (pick(4)) return { ...joined(depth, 1 + pick(3)), links: [] };
    const items = [table(depth), joined(0, 1 + pick(2)), table(0)];
    const links = [
      [0, 2],
      [1, any(0, 2)],
    ].map((pair) => pair.map((item) => column(items[item].tables)).join(' = '));
    return {
      tables: items.flatMap(({ tables }) => tables),
      text: items.map(({ text }) => text).join(', '),
      links,
    };
  };
  const subquery = (depth, tables) => {
    const inner = table(depth);
    const where = [`${column(inner.tables)} = ${column(tables)}`, ...conditions(inner.tables)].join(' AND ');
    return oneOf(
      () => `${any('', 'NOT ')}EXISTS (SELECT * FROM ${inner.text} WHERE ${where})`,
      () =>
        `${column(tables)} IN (SELECT ${value(inner.tables)} FROM ${inner.text}${maybe(() => ` WHERE ${where}`)})`,
    );
  };
  const select = (depth) => {
    const { tables, text, links } = from(depth);
    const where = [...links, ...conditions(tables), ...(pick(5) ? [] : [subquery(depth, tables)])];
    const rows = `FROM ${text}${where.length ? ` WHERE ${where.join(' AND ')}` : ''}`;
    const items = (write) => ['x', 'y', 'z'].map((name) => `${write()} AS ${name}`).join(', ');
    if (pick(3)) return `SELECT ${any('', '', 'DISTINCT ')}${items(() => value(tables))} ${rows}`;
    const keys = Array.from({ length: pick(3) }, () => any(column(tables), `COALESCE(${column(tables)}, 0)`));
    const call = () =>
      oneOf(
        () => 'COUNT(*)',
        () => `${any('COUNT', 'SUM', 'MIN', 'MAX')}(${any('', 'DISTINCT ')}${column(tables)})`,
      ) + maybe(() => ` FILTER (WHERE ${condition(() => column(tables))})`);
    const grouped = () => (keys.length && pick(2) ? any(...keys) : call());
    return `SELECT ${items(grouped)} ${rows}${keys.length ? ` GROUP BY ${keys.join(', ')}` : ''}${maybe(() => ` HAVING ${condition(grouped)}`)}`;
  };
  const query = (depth) => {
    const form = pick(8);
    if (form === 0)
      return `${select(depth)} ${any('UNION', 'UNION ALL')} ${select(0)} ${any('UNION', 'UNION ALL')} ${select(0)}`;
    if (form > 1) return select(depth);
    const using = () =>
      `${any('', 'LEFT', 'RIGHT', 'FULL')} JOIN ${table(depth).text} USING (${any('x, y, z', 'z, x, y')})`;
    return `SELECT x, y, z FROM ${table(depth).text} ${using()} ${maybe(using)} WHERE ${condition(() => any('x', 'y', 'z'))}`;
  };
  return query;
}

async function answer(query) {
  const read = ({ table, columns }) => [
    ROWS[table.name].map((row) =>
      columns.map(({ name, type }) => {
        const value = row[COLUMNS.indexOf(name)];
        return type.kind === 'BIGINT' && value !== null ? BigInt(value) : value;
      }),
    ),
  ];
  const rows = [];
  for await (const batch of evaluate(planReading(script(TABLES + query)).root, read)) rows.push(...batch);
  return rows;
}

test('however filters are moved and columns pruned, a plan gives what DuckDB does', async () => {
  const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  await duck.run('PRAGMA disable_optimizer');
  for (const [name, rows] of Object.entries(ROWS)) {
    await duck.run(`CREATE TABLE ${name} (${DECLARED})`);
    for (const row of rows) await duck.run(`INSERT INTO ${name} VALUES (${row.map(String)})`);
  }
  const sorted = (rows) => rows.map((row) => row.map(String).join()).sort();
  const numRuns = Number(process.env.TAILRACE_FUZZ_CASES ?? 300);
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(fc.gen(), async (generate) => {
      const query = queryWriter((count) => generate(() => fc.noBias(fc.nat(count - 1))))(2);
      const expected = sorted((await duck.runAndReadAll(query)).getRows());
      expect(sorted(await answer(query)), query).toEqual(expected);
      if (expected.length) answered++;
    }),
    { seed: 1, numRuns, endOnFailure: true },
  );
  expect(answered).toBeGreaterThan(numRuns / 4);
});

test.each([
  ['SELECT * FROM a NATURAL JOIN (SELECT x, id FROM b) n', ['1,1,1,null', '2,1,2,0']],
  [
    'SELECT * FROM (SELECT y, id FROM a) l FULL JOIN (SELECT id, z FROM b) r USING (id) WHERE id < 2',
    ['0,null,1', '1,1,3'],
  ],
  ['SELECT id0 FROM (SELECT * FROM a JOIN b ON a.id = b.z)', ['0', '1']],
  ['SELECT id FROM a WHERE id NOT IN (SELECT id FROM b)', ['4', '5']],
  ['SELECT id FROM a WHERE (id, x) IN (SELECT id, x FROM b)', ['1', '2']],
  [
    'WITH a (n) AS (SELECT id FROM a WHERE id > 3), c AS (SELECT n FROM a) SELECT * FROM c JOIN a USING (n)',
    ['4', '5'],
  ],
  ['SELECT a.id FROM a JOIN b ON (a.id, a.x) = (b.id, b.x)', ['1', '2']],
  ['SELECT a.id, c.id FROM a, b RIGHT JOIN a c ON b.id = c.id WHERE a.z = c.z AND b.id IS NULL', ['4,4']],
  ['SELECT DISTINCT 7 FROM empty', []],
  ['SELECT 7 FROM empty HAVING TRUE', ['7']],
  ['SELECT NULL, id FROM b WHERE id = 0 UNION SELECT NULL, NULL FROM a', ['null,0', 'null,null']],
  ['SELECT COUNT(DISTINCT x, y), COUNT(x, z) FROM a', ['2,2']],
  ['SELECT ARRAY_AGG(z IGNORE NULLS), ARRAY_AGG(x ORDER BY z, id DESC) FROM a', ['0,1,2,1,1,1,0,']],
  ["SELECT LISTAGG(CAST(id AS STRING), '|') WITHIN GROUP (ORDER BY y DESC, id) FROM a", ['2|3|1|5|4']],
  [
    'SELECT * FROM ((SELECT id FROM a WHERE id = 5) UNION ALL (SELECT id FROM b WHERE id = 0)) AS u (n)',
    ['0', '5'],
  ],
])('%s', async (query, rows) => {
  expect((await answer(query)).map((row) => row.map(String).join()).sort()).toEqual(rows);
});
