import { type DataType, daysOf, GEOMETRY, parseTime, parseTimestamp, type Value } from '#model';
import { column, decimal } from './lake-rig.js';

const time = (precision: number): DataType => ({ kind: 'TIME', precision });
const timestamp = (precision: number): DataType => ({ kind: 'TIMESTAMP', precision });
const instant = (precision: number): DataType => ({ kind: 'TIMESTAMP_LTZ', precision });
const array = (element: DataType | string): DataType => ({
  kind: 'ARRAY',
  element: column(0, '', element).type,
});
const row = (...fields: [string, DataType | string][]): DataType => ({
  kind: 'ROW',
  fields: fields.map(([name, type]) => column(undefined, name, type)),
});
const hex = (text: string) => Buffer.from(text, 'hex');
const same = (...values: Value[]) => values.map((value): [Value, Value] => [value, value]);
const micros = (...nanos: (bigint | undefined)[]) =>
  nanos.map((value): [Value, Value] => [value!, value! / 1000n]);
const NINES = 10n ** 38n - 1n;

/** A column's name and type, its Iceberg type, and values with what an outside reader must give for each. */
export const TYPE_CASES: [string, DataType | string, string, [Value, Value][]][] = [
  ['flag', 'BOOLEAN', 'boolean', same(true, false)],
  ['tiny', 'TINYINT', 'int', same(-128, 127)],
  ['whole', 'INT', 'int', same(-(2 ** 31), 2 ** 31 - 1, 0)],
  ['big', 'BIGINT', 'long', same(-(2n ** 63n), 2n ** 63n - 1n, 9007199254740993n)],
  ['single', 'FLOAT', 'float', same(Math.fround(0.1), NaN, -Infinity, -0, 0)],
  ['twice', 'DOUBLE', 'double', same(0, -0, 0, -0, NaN, Infinity, 5e-324, Number.MAX_VALUE)],
  ['price', decimal(9, 2), 'decimal(9, 2)', same(-999999999n, 150n, -1n)],
  ['money', decimal(18, 4), 'decimal(18, 4)', same(10n ** 18n - 1n, -128n)],
  ['unsigned', decimal(20, 0), 'decimal(20, 0)', same(18446744073709551615n, 9223372036854775808n, 128n)],
  ['widest', decimal(38, 10), 'decimal(38, 10)', same(NINES, -NINES, -1n, 0n)],
  [
    'huge',
    decimal(65, 2),
    'string',
    [
      [10n ** 65n - 1n, `${'9'.repeat(63)}.99`],
      [-5n, '-0.05'],
    ],
  ],
  [
    'hundreds',
    decimal(3, -2),
    'decimal(5, 0)',
    [
      [-999n, -99900n],
      [7n, 700n],
    ],
  ],
  ['fraction', decimal(2, 5), 'decimal(5, 5)', same(99n, -1n)],
  ['bare', 'VARIABLE_DECIMAL', 'string', same(`0.${'0'.repeat(29)}1`, `1${'0'.repeat(45)}`, '-1.50')],
  [
    'text',
    'STRING',
    'string',
    same('', '\uFEFFmark', '仓库\0🧊', '\u{10FFFF}'.repeat(40), 'z'.repeat(70_000), '\uFFFF'),
  ],
  ['bytes', 'BYTES', 'binary', same(hex(''), hex('00ff'), hex('ff'.repeat(100)))],
  ['day', 'DATE', 'date', same(0, daysOf(-199, 6, 1)!, daysOf(12000, 1, 1)!, 2 ** 31 - 1, -(2 ** 31))],
  [
    'duration',
    time(6),
    'long',
    micros(...['-838:59:59', '49:00:00.5', '-00:00:00.000001', '24:00:00'].map(parseTime)),
  ],
  ['clock', time(9), 'string', [[parseTime('01:02:03.000000004')!, '01:02:03.000000004']]],
  [
    'wall',
    timestamp(6),
    'timestamp',
    micros(...['9999-12-31 23:59:59.999999', '1000-01-01', '1969-12-31 23:59:59.000001'].map(parseTimestamp)),
  ],
  ['moment', instant(6), 'timestamptz', micros(9223372036825200000000n, -9223372036832400000000n, 1000n)],
  [
    'fine',
    timestamp(9),
    'string',
    [
      [1n, '1970-01-01 00:00:00.000000001'],
      [0n, '1970-01-01 00:00:00'],
    ],
  ],
  ['finest', instant(9), 'string', [[-1n, '1969-12-31 23:59:59.999999999Z']]],
  ['list', array('STRING'), 'list<string>', same([], ['a', null, ''], [null])],
  ['vector', array('FLOAT'), 'list<float>', same([0, -0, 0, 0, 0, 0, 1.5])],
  ['grid', array(array('INT')), 'list<list<int>>', same([[], null, [1, null]], [], [[2]])],
  ['shape', GEOMETRY, 'struct<wkb: binary, srid: int>', same([hex('0101'), 4326], [hex(''), null])],
  [
    'deep',
    array(row(['at', timestamp(3)], ['__proto__', array(decimal(30, 1))], ['in.ner', row(['x', 'BIGINT'])])),
    'list<struct<at: timestamp, __proto__: list<decimal(30, 1)>, in.ner: struct<x: long>>>',
    [
      [
        [[1_000_000n, [-5n, null], [7n]], null],
        [[1000n, [-5n, null], [7n]], null],
      ],
      ...same(
        [
          [null, null, null],
          [null, [], [null]],
        ],
        [],
      ),
    ],
  ],
];
