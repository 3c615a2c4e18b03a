import { compileExpression } from '#dataflow';
import { INTEGER_BITS, TailraceError } from '#model';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expressionText } from '../../libs/sql/src/expression-text.js';
import { BUILT_IN } from '../../libs/sql/src/functions/built-in.js';
import { answer, bind, evaluate } from './evaluate.js';

const typed = (type, ...values) => [...values, 'NULL'].map((value) => `«${type}: ${value}»`);
const INTEGERS = [
  ...typed('INT', 0, 1, -1, 3, 2147483647, -2147483648),
  ...typed('TINYINT', -128, 2),
  ...typed('BIGINT', 2, '9223372036854775807', '-9223372036854775808'),
];
const NUMBERS = [
  ...INTEGERS,
  ...typed('DECIMAL(38, 0)', '9'.repeat(38)),
  ...typed('DECIMAL(38, 38)', 0, '-.' + '9'.repeat(38)),
  ...typed('DECIMAL(3, 2)', 9.99, -0.05),
  ...typed('DOUBLE', "'NaN'", "'-Infinity'", '1.7E308', '-4.9E-324', '-0.5E0'),
  ...typed('FLOAT', '3.4E38', '0.1E0'),
];
const TEXTS = typed(
  'STRING',
  "''",
  "' a'",
  "'😀a😀'",
  "'(.)'",
  "'['",
  "'$[*]'",
  `'[1e999, {"a": null}]'`,
  "'yyyy-MM-dd'",
  "'2024-02-29 01:02:03'",
  "'UTC'",
);
const TIMES = [
  ...typed('DATE', "'2024-02-29'", "'-4000-01-01'", "'+5000000-12-31'"),
  ...typed('TIME(3)', "'23:59:59.999'", "'-838:59:59'"),
  ...typed('TIMESTAMP(9)', "'1969-12-31 23:59:59.999999999'"),
  ...typed('TIMESTAMP_LTZ(3)', "'2024-11-03 01:30:00'", "'0000-01-01'"),
];
const ARRAYS = [
  ...typed('ARRAY<INT>', 'ARRAY[2, NULL, 2]'),
  "«SPLIT('', ',')»",
  "«ARRAY[X'00']»",
  '«ARRAY[ROW(1.5, TRUE)]»',
];
const ANY = [
  ...NUMBERS,
  ...TEXTS,
  ...TIMES,
  ...ARRAYS,
  ...typed('BOOLEAN', 'TRUE'),
  "«X'FF'»",
  "«ROW(1, 'a')»",
  'NULL',
];
const POOLS = {
  INT: INTEGERS,
  BIGINT: INTEGERS,
  DOUBLE: NUMBERS,
  number: NUMBERS,
  STRING: TEXTS,
  BYTES: TEXTS,
  time: TIMES,
  ARRAY: ARRAYS,
};

const UNITS = ['YEAR', 'QUARTER', 'WEEK', 'DAY', 'HOUR', 'NANOSECOND'];
/** Each function, and each form of syntax, with its parameters in braces. */
const FORMS = [
  ...[...BUILT_IN]
    .filter(([name]) => /^\w+$/.test(name) && !/^JSON_[^S]/.test(name))
    .flatMap(([name, { usage, least }]) => {
      const parameters = (usage.match(/\w+/g) ?? []).map((parameter) => `{${parameter}}`);
      return [parameters, parameters.slice(0, least)].map((list) => `${name}(${list.join(', ')})`);
    }),
  ...[...'+-*/%'].flatMap((sign) => Array(6).fill(`{number} ${sign} {number}`)),
  ...['=', '<', 'IS DISTINCT FROM', '||'].map((sign) => `{value} ${sign} {value}`),
  ...UNITS.flatMap((unit) => [
    `EXTRACT(${unit} FROM {time})`,
    `FLOOR({time} TO ${unit})`,
    `CEIL({time} TO ${unit})`,
    `TIMESTAMPADD(${unit}, {BIGINT}, {time})`,
    `TIMESTAMPDIFF(${unit}, {time}, {time})`,
  ]),
  ...['STRING', 'CHAR(2)', 'INT', 'FLOAT', 'DECIMAL(5, 2)', 'DATE', 'TIMESTAMP_LTZ(0)'].map(
    (type) => `TRY_CAST({value} AS ${type})`,
  ),
  ...[
    '- {number}',
    'FLOOR({number})',
    'CEIL({number})',
    'ROUND({number}, -1)',
    'TRUNCATE({number}, 1)',
    'COALESCE({number}, {number})',
  ],
  ...[
    'DATE_FORMAT({time}, {STRING})',
    'TO_DATE({STRING}, {STRING})',
    'TO_TIMESTAMP_LTZ({number}, 0)',
    '{ARRAY}[{INT}]',
  ],
  ...[
    'TRIM({STRING} FROM {STRING})',
    'OVERLAY({STRING} PLACING {STRING} FROM {INT} FOR {INT})',
    "{time} - INTERVAL '1' HOUR * {INT}",
  ],
  ...[
    'JSON_VALUE({STRING}, {STRING})',
    'JSON_QUERY({STRING}, {STRING})',
    'JSON_EXISTS({STRING}, {STRING})',
    'JSON_OBJECT({STRING} VALUE {value})',
  ],
];

function holds(type, value) {
  if (value === null) return true;
  const bits = INTEGER_BITS[type.kind];
  switch (type.kind) {
    case 'BIGINT':
      return typeof value === 'bigint' && BigInt.asIntN(64, value) === value;
    case 'DECIMAL':
      return (
        type.precision <= 38 &&
        typeof value === 'bigint' &&
        String(value).replace('-', '').length <= type.precision
      );
    case 'FLOAT':
      return Object.is(Math.fround(value), value);
    case 'STRING':
      return typeof value === 'string' && value.isWellFormed();
    case 'BYTES':
      return value instanceof Uint8Array;
    case 'ARRAY':
      return value.every((element) => holds(type.element, element));
    case 'ROW':
      return (
        value.length === type.fields.length && value.every((field, at) => holds(type.fields[at].type, field))
      );
    default:
      if (bits || type.kind === 'DATE')
        return Object.is(Number(BigInt.asIntN(bits ?? 32, BigInt(value))), value);
      return typeof value === ({ BOOLEAN: 'boolean', DOUBLE: 'number' }[type.kind] ?? 'bigint');
  }
}

test('any call with extreme arguments is refused, stops, or gives a value of its type', () => {
  const calls = fc
    .tuple(fc.constantFrom(...FORMS), fc.infiniteStream(fc.noBias(fc.nat())))
    .map(([form, picks]) =>
      form.replace(/\{(\w+)\}/g, (_, parameter) => {
        const pool = POOLS[parameter] ?? ANY;
        return pool[picks.next().value % pool.length];
      }),
    );
  let values = 0;
  for (const text of fc.sample(fc.noBias(calls), { seed: 1, numRuns: 3000 })) {
    try {
      const { expression, value } = evaluate(text, 'columns');
      expect.soft(holds(expression.type, value), `${text} gave ${value}`).toBe(true);
      expect.soft(expressionText(expression, ['a', 'b', 'c', 'd', 'e'])).not.toContain('undefined');
      values += Number(value !== null);
    } catch (error) {
      expect.soft(error, text).toBeInstanceOf(TailraceError);
    }
  }
  expect(values).toBeGreaterThan(1000);
});

test.each([
  ["DATE_ADD(«DATE '2024-02-28'», «2»)", 'STRING "2024-03-01"'],
  ["DATE_FORMAT(«TIME '13:05:00'», 'h:mm a')", 'STRING "1:05 PM"'],
  [
    "DATE_FORMAT_TZ(TO_TIMESTAMP_LTZ(«0», 0), 'yyyy-MM-dd HH:mm', «'Asia/Kolkata'»)",
    'STRING "1970-01-01 05:30"',
  ],
  ["DATE_FORMAT_TZ(TO_TIMESTAMP_LTZ(«1», 3), 'GMT+08:00')", 'STRING "1970-01-01T08:00:00.001+08:00"'],
  ["TIMESTAMP_DIFF('DAY', «DATE '2024-02-28'», '2024-03-01')", 'INT 2'],
  ["TO_DATE(«TIMESTAMP '2024-02-28 23:00:00'»)", 'DATE 2024-02-28'],
  [
    "TO_TIMESTAMP_LTZ(«'2024-01-01 08:00'», 'yyyy-MM-dd HH:mm', 'Asia/Shanghai')",
    'TIMESTAMP_LTZ(3) 2024-01-01T00:00:00Z',
  ],
  ["STARTSWITH(«'abc'», 'ab') AND NOT ENDSWITH(«'abc'», 'ab')", 'BOOLEAN true'],
  ["REGEXP_EXTRACT_ALL(«'a1 b22'», '[a-z](\\d+)')", 'ARRAY<STRING> ["1", "22"]'],
  ["REGEXP_COUNT(«'a1 b22'», '\\d')", 'INT 3'],
  ["REGEXP_INSTR(«'😀a1'», '\\d')", 'INT 3'],
  ["REGEXP_SUBSTR(«'a1 b22'», 'b(\\d+)')", 'STRING "b22"'],
])('%s, which Flink 1.20 lacks, is %s', (text, expected) => expect(answer(text, 'columns')).toBe(expected));

test.each([
  ['«1» / «0»', 'query.division-by-zero', '/ met a division by zero'],
  ['«2147483647» * «2»', 'query.overflow', '* gave a result that INT cannot hold'],
  [
    "CONVERT_TZ('2024-01-01 00:00:00', 'UTC', «'secret'»)",
    'query.function-failed',
    'CONVERT_TZ met the name of a time zone',
  ],
  ["TO_DATE('1', «'zzz'»)", 'query.function-failed', 'TO_DATE met a pattern with zzz'],
  ["REPEAT('ab', «2147483647»)", 'query.function-failed', 'REPEAT would give over'],
])('%s is a stop that names its cause', (text, code, says) => {
  expect(() => evaluate(text, 'columns')).toThrow(
    expect.objectContaining({ severity: 'stop', code, message: expect.stringContaining(says) }),
  );
});

test('a compiled pattern carries nothing from one row to the next', () => {
  const text = { kind: 'STRING' };
  const search = compileExpression(bind("REGEXP_EXTRACT(c0, c1) || JSON_VALUE(c0, '$[0]')", [text, text]));
  const rows = [
    ['[1]', '\\d'],
    ['[1]', '\\d'],
    ['[2]', '\\d'],
    ['[2]', '\\]'],
    ['[3]', '\\d'],
  ];
  expect(rows.map(search)).toEqual(['11', '11', '22', ']2', '33']);
});

test("Postgres's bare numeric is compared with all its digits", () => {
  const above = compileExpression(bind('c0 > 1', [{ kind: 'VARIABLE_DECIMAL' }]));
  expect([`1.${'0'.repeat(40)}1`, '1.00'].map((value) => above([value]))).toEqual([true, false]);
});
