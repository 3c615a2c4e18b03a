import { typeName } from '#model';
import { expect, test } from 'vitest';
import { mistake, plan, sink, source } from '../../../../test/support/sql-scripts.js';
import { describeRelation } from '../index.js';

const TABLES = source(
  't',
  'n INT PRIMARY KEY NOT ENFORCED, s STRING, at TIMESTAMP(3), r ROW<city STRING>, xs ARRAY<INT>',
);
const select = (item, type = 'STRING') =>
  `${TABLES}${sink(`n INT PRIMARY KEY NOT ENFORCED, v ${type}`)}INSERT INTO out SELECT n, ${item} FROM t`;

test.each([
  ['UPER(s)', 'UPER', 'Did you mean UPPER?'],
  ['LENGTH(s)', 'LENGTH', 'CHAR_LENGTH'],
  ['now()', 'now', 'op_ts'],
  ['CURRENT_DATE', 'CURRENT_DATE', 'op_ts'],
  ['UNIX_TIMESTAMP()', 'UNIX_TIMESTAMP', 'op_ts'],
  ['UUID()', 'UUID', 'MD5'],
  ['STDDEV(n)', 'STDDEV', 'the aggregate STDDEV'],
  ['SUM(n) OVER (ORDER BY n)', 'OVER', 'window functions'],
  ['UPPER(DISTINCT s)', 'UPPER(DISTINCT s)', 'takes no DISTINCT'],
  ['LEFT(s)', 'LEFT(s)', 'Write LEFT(STRING, INT).'],
  ['LEFT(s, s)', 's', 'an integer is needed'],
  ['at + 1', 'at', 'INTERVAL'],
  ["INTERVAL '1' DAY", "INTERVAL '1' DAY", 'a value of its own'],
  ["at + INTERVAL '1 25' DAY TO HOUR", "INTERVAL '1 25' DAY TO HOUR", 'not a valid interval'],
  ['COALESCE(n, s)', 's', 'goes with INT'],
  ['CASE WHEN n THEN s END', 'n', 'BOOLEAN is needed'],
  ['r.cty', 'cty', 'Did you mean city?'],
  ['s.city', 's', 'a ROW is needed'],
  ['xs[0]', '0', 'counted from 1'],
  ["REGEXP(s, '(')", "'('", 'not valid'],
  ["REGEXP(s, 'a*+')", "'a*+'", '*+ in the pattern of REGEXP'],
  ["DATE_FORMAT(at, 'yyyy zzz')", "'yyyy zzz'", 'zzz in the pattern of DATE_FORMAT'],
  ["DATE_FORMAT(at, '%Y')", "'%Y'", "MySQL's"],
  ["TO_DATE(s, 'YYYY-MM-dd')", "'YYYY-MM-dd'", 'Write yyyy'],
  ["CONVERT_TZ(s, 'UTC', 'Asia/Shangai')", "'Asia/Shangai'", 'no time zone'],
  ['EXTRACT(FORTNIGHT FROM at)', 'FORTNIGHT', 'as the field of EXTRACT'],
  ["JSON_VALUE(s, '$..a')", "'$..a'", '..a in the path of JSON_VALUE'],
  ['`+`(n, n)', '`+`', 'cannot be the name'],
  ['CAST(at AS BIGINT)', 'CAST(at AS BIGINT)', 'UNIX_TIMESTAMP'],
])('%s is refused at its text', (item, at, says) => {
  expect(mistake(select(item))).toEqual({ at, says: expect.stringContaining(says) });
});

const nested = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, 'n');

test.each([
  ['a long chain', 'n + '.repeat(5000) + 'n'],
  ['a chain of accesses', `xs${'[1]'.repeat(5000)}`],
  ['signs', `${'- '.repeat(5000)}n`],
  ['what repeats an operand as it is parsed', nested(40, (inner) => `CASE ${inner} WHEN 1, 2 THEN 1 END`)],
  ['what repeats an operand as it is typed', nested(40, (inner) => `NULLIF(${inner}, 1)`)],
])('%s meets a limit, and not the end of the stack or of memory', (_, item) => {
  expect(mistake(select(item)).says).toMatch(/more than \d+/);
});

test('a written ROW or ARRAY fits a sink by position, with its bare NULLs', () => {
  const type = 'ARRAY<ROW<id BIGINT, note STRING>>';
  expect(describeRelation(plan(select('ARRAY[ROW(n, NULL)]', type)).queries[0].root)[0]).toContain(
    'ARRAY[ROW(CAST(t.n AS BIGINT), NULL)]',
  );
  const [, lines] = plan(`${select('ARRAY_AGG(ROW(n, s))', type)} GROUP BY n`).queries[0].root.expressions;
  expect(typeName(lines.type)).toBe(type);
  expect(mistake(select('ARRAY[ROW(s, s)]', type)).says).toContain('by position');
});

test('a plan is described in SQL, with the parentheses that it needs', () => {
  const item = 'CASE WHEN -(n + 1) * xs[1] > 0 THEN UPPER(t.r.city) ELSE TRY_CAST(n AS STRING) END';
  expect(describeRelation(plan(select(item)).queries[0].root)[0]).toContain(
    'CASE WHEN (-(t.n + 1) * t.xs[1]) > 0 THEN UPPER(t.r.city) ELSE TRY_CAST(t.n AS STRING) END',
  );
});
