import { createHash } from 'node:crypto';
import { typeName } from '#model';
import { expect, test } from 'vitest';
import { failure, mistake, plan, script, source, TABLES } from '../../../../test/support/sql-scripts.js';
import { describeRelation, describeScript } from '../index.js';

const root = (query, before = '') => plan(`${TABLES}${before}INSERT INTO out ${query}`).queries[0].root;
const tree = (query, before?) => describeRelation(root(query, before));

test('a full join keeps both sides, and stores no column that only decides whether a row may match', () => {
  expect(
    tree(`SELECT a.id, y FROM a FULL JOIN b ON a.id = b.id AND x < y AND day IS NULL WHERE ref > 0`),
  ).toEqual([
    'Project CAST(a.id AS BIGINT) AS id, b.y AS v',
    '  Filter a.ref > CAST(0 AS BIGINT)',
    '    Full join on a.id = IF(b.day IS NULL, b.id, NULL), matching if a.x < b.y',
    '      Scan a (id, ref, x) from db shop.a',
    '      Scan b (id, y, day) from db shop.b',
  ]);
});

test("a reader's filter passes into a view's groups and each side of its union, and unread aggregates go", () => {
  const view = `CREATE VIEW w AS SELECT x, COUNT(*) n, MAX(pad) m FROM a GROUP BY x UNION ALL SELECT y, id, y FROM b;`;
  expect(tree(`SELECT n, x FROM w WHERE x <> '' AND n IS NOT NULL`, view)).toEqual([
    'Project union.n AS id, union.x AS v',
    '  Union all as union (x, n)',
    '    Project a.x, count1 AS n',
    '      Filter NOT (count1 IS NULL)',
    '        Aggregate COUNT(*) AS count1 by a.x',
    '          Project a.x',
    "            Filter a.x <> ''",
    '              Scan a (id, x) from db shop.a',
    "    Filter x <> '' AND NOT (n IS NULL)",
    '      Project b.y AS x, CAST(b.id AS BIGINT) AS n',
    '        Scan b (id, y) from db shop.b',
  ]);
});

test('moving part of a query into a view or a WITH does not change its plan', () => {
  const direct = tree(`SELECT a.id, y FROM a JOIN b ON a.id = b.id WHERE x = 'k'`);
  const inner = `SELECT id AS n FROM a WHERE x = 'k'`;
  expect(tree('SELECT n, y FROM w JOIN b ON n = id', `CREATE VIEW w AS ${inner};`)).toEqual(direct);
  expect(tree(`WITH w AS (${inner}) SELECT n, y FROM w, b WHERE n = id`)).toEqual(direct);
});

test('the plan of a stored query does not change, since that would rebuild it', () => {
  const shards = source('s', "id INT, t STRING METADATA FROM 'table_name', n DECIMAL(5, 2)");
  const query = `SELECT a.id, t FROM a LEFT JOIN b ON b.id = ref AND x LIKE 'k%' AND y <> '' AND TRUE
    JOIN s ON s.n = a.id AND t < x WHERE a.id IN (1, 2) AND day IS NULL AND t <> 'old' AND s.id = b.id`;
  const json = JSON.stringify(root(query, shards), (name, value) =>
    typeof value === 'bigint' ? `${value}n` : value,
  );
  expect(createHash('sha256').update(json).digest('hex').slice(0, 16)).toBe('d96ecef850bea2f9');
});

test('several INSERTs into one sink are one query', () => {
  const { queries, sinks } = plan(
    `${TABLES}BEGIN STATEMENT SET; INSERT INTO out SELECT id, x FROM a; INSERT INTO out (id) SELECT id FROM b; END;`,
  );
  expect(sinks).toHaveLength(1);
  expect(describeRelation(queries[0].root)).toEqual([
    'Union all as union (id, v)',
    '  Project CAST(a.id AS BIGINT) AS id, a.x AS v',
    '    Scan a (id, x) from db shop.a',
    '  Project CAST(b.id AS BIGINT) AS id, NULL AS v',
    '    Scan b (id) from db shop.b',
  ]);
});

test.each([
  ['COUNT(s)', 'BIGINT'],
  ['SUM(t)', 'TINYINT'],
  ['SUM(d)', 'DECIMAL(38, 2)'],
  ['SUM(f)', 'FLOAT'],
  ['AVG(t)', 'TINYINT'],
  ['AVG(d)', 'DECIMAL(38, 6)'],
  ['AVG(fine)', 'DECIMAL(38, 10)'],
  ['MIN(d)', 'DECIMAL(5, 2)'],
  ['LISTAGG(s)', 'STRING'],
  ['ARRAY_AGG(t)', 'ARRAY<TINYINT>'],
  ['d FROM n UNION SELECT CAST(t AS BIGINT)', 'DECIMAL(21, 2)'],
])('SELECT %s is %s, as in Flink 1.20', (item, type) => {
  const table = source('n', 't TINYINT, d DECIMAL(5, 2), fine DECIMAL(20, 10), f FLOAT, s STRING');
  const { tables } = describeScript(script(`${table}CREATE VIEW w AS SELECT ${item} FROM n`));
  expect(typeName(tables[1].columns[0].type)).toBe(type);
});

const FROM = 'SELECT a.id, x FROM a';

test.each([
  [`${FROM} GROUP BY id`, 'x', 'a.x is neither in GROUP BY'],
  ['SELECT COUNT(*), CAST(id + 2 AS STRING) FROM a GROUP BY id + 1', 'id', 'a.id is neither'],
  [`${FROM} GROUP BY 1, 2`, '1', 'GROUP BY a position'],
  ['SELECT COUNT(*) n, x FROM a GROUP BY x HAVING n > 1', 'n', 'Write its expression'],
  [`${FROM} WHERE COUNT(*) > 1`, 'COUNT(*)', 'not allowed here'],
  ['SELECT SUM(x), x FROM a GROUP BY x', 'x', 'takes a number'],
  ['SELECT 1, LISTAGG(x, pad) FROM a', 'LISTAGG(x, pad)', 'separator in quotes'],
  ['SELECT 1, LISTAGG(DISTINCT x ORDER BY id) FROM a', 'id', 'With DISTINCT'],
  [`${FROM} GROUP BY ROLLUP (id, x)`, 'ROLLUP (', 'UNION ALL'],
  [`${FROM} GROUP BY TUMBLE(id, INTERVAL '1' HOUR)`, 'TUMBLE(', 'windows (TUMBLE)'],
  ['SELECT * FROM TABLE(HOP(TABLE a))', 'TABLE(HOP', 'windows (HOP)'],
  ['SELECT ROW_NUMBER() OVER (ORDER BY id), x FROM a', 'OVER', 'OVER'],
  [`${FROM} ORDER BY id`, 'ORDER', 'ORDER BY'],
  [`SELECT * FROM (${FROM} LIMIT 3)`, 'LIMIT', 'LIMIT'],
  [`${FROM} EXCEPT ${FROM}`, 'EXCEPT', 'NOT EXISTS'],
  [`${FROM} JOIN b FOR SYSTEM_TIME AS OF a.id ON ref = b.id`, 'FOR', 'temporal'],
  [`${FROM} LEFT JOIN b ON ref < b.id`, 'ref < b.id', 'without an equality'],
  [`${FROM}, b WHERE a.id = b.id OR x = y`, 'b', 'without an equality'],
  [`${FROM} CROSS JOIN b JOIN b c ON c.id = a.id`, 'CROSS JOIN', 'without an equality'],
  [`${FROM} ANTI JOIN b ON x = y`, 'ANTI JOIN', 'NOT EXISTS'],
  [`${FROM}, b WHERE ref = b.pad`, 'ref = b.pad', 'different keys'],
  [`${FROM} JOIN b USING (pad)`, 'pad', 'cannot be compared'],
  [`${FROM} WHERE ref NOT IN (SELECT id FROM b)`, 'ref NOT IN (SELECT id FROM b)', 'NOT EXISTS'],
  [`${FROM} WHERE id = 1 OR id IN (SELECT id FROM b)`, 'id IN (SELECT id FROM b)', 'only AND'],
  [`${FROM} WHERE EXISTS (SELECT 1 FROM b WHERE b.id > a.id)`, 'b.id > a.id', 'not an equality'],
  [`${FROM} WHERE EXISTS (SELECT COUNT(*) FROM b WHERE y = x)`, 'SELECT COUNT(*)', 'groups or aggregates'],
  [`${FROM} WHERE id = (SELECT MAX(id) FROM b)`, 'SELECT', 'subqueries as values'],
  [`${FROM} UNION SELECT id FROM b`, 'SELECT id', 'gives 1 columns'],
  [`${FROM} UNION SELECT id, day FROM b`, 'day', 'earlier in the UNION'],
  ['SELECT * FROM (SELECT id, NULL FROM a)', 'NULL', 'CAST(NULL'],
  ['WITH w (p) AS (SELECT id, x FROM a) SELECT * FROM w', 'p', 'names 1 columns'],
  ['WITH w AS (SELECT * FROM w) SELECT * FROM w', 'w', 'no table w'],
  ["SELECT 1, 'x'", "SELECT 1, 'x'", 'without FROM'],
  ["VALUES (1, 'x')", 'VALUES', 'VALUES'],
])('%s is refused', (query, at, says) => {
  expect(mistake(`${TABLES}INSERT INTO out ${query}`)).toEqual({ at, says: expect.stringContaining(says) });
});

const views = (count, body) =>
  `CREATE VIEW v0 AS SELECT id, x FROM a;` +
  Array.from({ length: count }, (_, index) => `CREATE VIEW v${index + 1} AS ${body(`v${index}`)};`).join(
    '\n',
  );

test.each([
  [
    'joins that double',
    views(60, (v) => `SELECT l.id, r.x FROM ${v} l JOIN ${v} r ON l.id = r.id`),
    '256 tables',
  ],
  ['unions that double', views(60, (v) => `SELECT * FROM ${v} UNION SELECT * FROM ${v}`), '256 tables'],
  ['a long chain', views(100, (v) => `SELECT * FROM ${v}`), '64 deep'],
  [
    'a large view used often',
    views(7, (v) => `SELECT * FROM ${v} UNION ALL SELECT * FROM ${v}`) +
      'CREATE VIEW w AS SELECT * FROM v7; DROP VIEW w;'.repeat(9000),
    'terms',
  ],
  [
    'alternating unions',
    `INSERT INTO out ${FROM}${` UNION ${FROM} UNION ALL ${FROM}`.repeat(100)}`,
    '64 deep',
  ],
  ['parentheses', `INSERT INTO out SELECT * FROM ${'('.repeat(9999)}`, 'nested'],
])('%s: a limit refuses it', (_, text, says) => {
  expect(failure(TABLES + text)).toMatchObject({ code: 'sql.limit', message: expect.stringContaining(says) });
});

test('a filter does not swell on its way down through views', () => {
  const doubling = views(40, (v) => `SELECT id + id AS id, x FROM ${v} GROUP BY id, x`);
  expect(tree('SELECT * FROM v40 WHERE id > 0', doubling).join().length).toBeLessThan(20_000);
});
