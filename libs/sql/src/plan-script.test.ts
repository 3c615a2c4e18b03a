import { typeName } from '#model';
import { expect, test } from 'vitest';
import { failure, failures, mistake, plan, sink, source, TABLES } from '../../../test/support/sql-scripts.js';
import { describeRelation } from './index.js';

const INSERT = 'INSERT INTO out SELECT id, x FROM a';
const tree = (query) => describeRelation(plan(`${TABLES}INSERT INTO out ${query}`).queries[0].root);

test('a left join keeps every left row, and stores only the columns that are read', () => {
  expect(
    tree(
      `SELECT a.id, y FROM a LEFT JOIN b ON b.id = ref AND x = 'k' AND y <> '' WHERE a.id > 1 AND day IS NULL`,
    ),
  ).toEqual([
    'Project CAST(a.id AS BIGINT) AS id, b.y AS v',
    '  Filter b.day IS NULL',
    "    Left join on IF(a.x = 'k', a.ref, NULL) = CAST(b.id AS BIGINT)",
    '      Filter a.id > 1',
    '        Scan a (id, ref, x) from db shop.a',
    "      Filter b.y <> ''",
    '        Scan b (id, y, day) from db shop.b',
  ]);
});

test('tables group by server, and settings and idle options are honoured or noted', () => {
  const result = plan(
    `SET execution.checkpointing.interval = 3 s; SET 'pipeline.name' = 'p'; SET parallelism.default=2;
    ${TABLES}${source('c', 'id INT', `'host' = 'two', 'source.name' = 'other', 'tuning.x' = '1', 'port' = '\${P}'`)}
    EXECUTE STATEMENT SET BEGIN INSERT INTO out (id) SELECT c.* FROM a JOIN c ON a.id = c.id; END`,
  );
  expect(result.partitions).toBe(2);
  expect(
    result.sources.map(({ name, tables }) =>
      tables.map(({ table }) => `${name}.${table.namespace}.${table.name}`),
    ),
  ).toEqual([['db.shop.a'], ['other.shop.c']]);
  expect(result.notes).toEqual([
    expect.stringContaining('checkpointing'),
    expect.stringContaining('b is declared'),
    expect.stringContaining('tuning.x'),
  ]);
});

test("types take Flink's defaults", () => {
  const columns =
    'a DEC, b TIME, c TIMESTAMP WITH LOCAL TIME ZONE, d CHAR(3), e ARRAY<ROW<`f` INT NOT NULL>>';
  const { sinks } = plan(
    `${source('t', columns)}${sink(`${columns}, CONSTRAINT k PRIMARY KEY (a) NOT ENFORCED`)}INSERT INTO out SELECT * FROM t`,
  );
  expect(sinks[0].schema.columns.map(({ type }) => typeName(type)).join('; ')).toBe(
    'DECIMAL(10, 0); TIME(0); TIMESTAMP_LTZ(6); STRING; ARRAY<ROW<f INT>>',
  );
});

test('a file means the same however it was saved', () => {
  const text = `-- 订单\n${TABLES}/* é */ ${INSERT}`;
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  const prompted = `${TABLES}[INFO] Execute statement succeeded.\n\nFlink SQL> insert into out\n> select id, x\n> from a;`;
  for (const saved of [
    `\ufeff${text.replaceAll('\n', '\r\n')}`,
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
    prompted,
    `${TABLES}Flink SQL> EXECUTE STATEMENT SET\n> BEGIN\n> ${INSERT};\n> END;`,
  ]) {
    expect(plan(saved).queries[0].root.expressions).toEqual(plan(text).queries[0].root.expressions);
  }
  const broken = Buffer.concat([Buffer.from('-- \ufffd\r\n-- é'), Buffer.from([0xff])]);
  expect(failure(broken)).toMatchObject({ code: 'sql.encoding', place: { line: 2, column: 5 } });
});

const other = (options) =>
  `${source('c', 'id INT', options)}${INSERT.replace('id', 'a.id')} JOIN c ON a.id = c.id`;

test.each([
  [`${INSERT} WHER id = 1`, 'WHER', 'mean WHERE'],
  [`${INSERT} AS t LEFTT JOIN b ON ref = b.id`, 'LEFTT', 'mean LEFT'],
  [`${INSERT} WHERE reff = 1`, 'reff', 'mean ref'],
  [`${INSERT} WHERE x = 1`, 'x = 1', 'cannot be compared'],
  [`${INSERT} JOIN b ON ref = b.id`, 'id', 'a.id or b.id'],
  [`${INSERT} JOIN b ON ref = b.pad`, 'ref = b.pad', 'different keys'],
  [`${INSERT} JOIN b ON day = '2023-02-29'`, "'2023-02-29'", 'valid DATE'],
  [`${INSERT} WHERE ${'('.repeat(9999)}`, '(', 'nested'],
  ['INSERT INTO out SELECT x, id FROM a', 'x', 'by position'],
  ['INSERT INTO out SELECT id, x, pad FROM a', 'pad', 'gives 3 columns'],
  ['INSERT INTO out (v) SELECT x FROM a', 'out', 'NOT NULL'],
  ['INSERT INTO out SELECT * FROM out', 'out', 'cannot be read'],
  ['INSERT INTO a SELECT * FROM a', 'a', 'cannot be written'],
  [`${sink('id INT', 'k')}INSERT INTO k SELECT id FROM a`, 'k', 'no primary key'],
  [`SET 'table.exec.state.ttl' = '1 h'`, "'table.exec.state.ttl'", 'never expire'],
  [`SET pipeline.nme = x`, 'pipeline.nme', "mean 'pipeline.name'"],
  [other(`'hots' = 'one'`), "'hots'", "mean 'host'"],
  [other(`'port' = '1'`), 'c', "'host' is missing"],
  [other(`'host' = 'one', 'port' = 'x'`), "'x'", 'whole number'],
  [other(`'host' = 'one', 'tuning.skip' = 'x'`), "'tuning.skip'", 'would be lost'],
  [other(`'host' = 'one', 'password' = 'pw'`), "'**'", 'same server'],
  [other(`'host' = 'two'`), 'c', 'source.name'],
  [`${INSERT}；`, '；', 'Write ; in its place'],
  [`${INSERT}\u200b`, '\u200b', 'U+200B'],
  ['', '', 'no INSERT'],
])('mistake %# is reported at its text', (text, at, says) => {
  expect(mistake(TABLES + text)).toEqual({ at, says: expect.stringContaining(says) });
});

test('every wrong option and statement is reported at once, and a slip only once', () => {
  const errors = failures(
    source('t', 'id INT', `'hots' = 'h', 'port' = 'x'`) +
      source('u', "id INT, at STRING METADATA FROM 'tabel_name'") +
      TABLES +
      sink('id INT PRIMARY KEY NOT ENFORCED', 'second') +
      sink('id INT PRIMARY KEY NOT ENFORCED', 'third') +
      'INSERT INTO out SELECT id, nope FROM a; INSERT INTO second SELECT id FROM t; INSERT INTO third SELECT id FROM u',
  );
  expect(errors.map(({ place }) => place.text.substr(place.column - 1, place.length))).toEqual([
    "'hots'",
    "'x'",
    'nope',
    "'tabel_name'",
  ]);
});
