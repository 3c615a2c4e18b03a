import { expect, test } from 'vitest';
import { type DataType, parseTimestamp, type Value } from '#model';
import { conversion } from './conversion.js';

function typeOf(text: string): DataType {
  const [kind, precision, scale] = text.split(' ');
  if (text.endsWith('[]')) return { kind: 'ARRAY', element: typeOf(text.slice(0, -2)) };
  return {
    kind,
    ...(precision && { precision: Number(precision) }),
    ...(scale && { scale: Number(scale) }),
  } as DataType;
}

test.each<[string, Value, string, Value | undefined]>([
  ['INT', -7, 'STRING', '-7'],
  ['INT', 300, 'TINYINT', undefined],
  ['INT', 1, 'BOOLEAN', true],
  ['INT', 2, 'BOOLEAN', undefined],
  ['INT', 20240101, 'DATE', undefined],
  ['INT', 16_777_217, 'FLOAT', undefined],
  ['BIGINT', 2n ** 53n + 1n, 'DOUBLE', undefined],
  ['BIGINT', 5n, 'INT', 5],
  ['DECIMAL 5 2', 150n, 'DECIMAL 4 1', 15n],
  ['DECIMAL 5 2', 151n, 'DECIMAL 4 1', undefined],
  ['DECIMAL 5 2', 99999n, 'DECIMAL 5 3', undefined],
  ['DECIMAL 5 2', 10n, 'DOUBLE', 0.1],
  ['DOUBLE', 0.5, 'DECIMAL 5 2', 50n],
  ['DOUBLE', 0.123, 'DECIMAL 5 2', undefined],
  ['DOUBLE', NaN, 'INT', undefined],
  ['DOUBLE', 0.5, 'FLOAT', 0.5],
  ['DOUBLE', 0.123456789012, 'FLOAT', undefined],
  ['VARIABLE_DECIMAL', '1.500', 'DECIMAL 3 1', 15n],
  ['VARIABLE_DECIMAL', '100', 'DECIMAL 5 1', 1000n],
  ['STRING', '12', 'INT', 12],
  ['STRING', '012', 'INT', undefined],
  ['STRING', '', 'DOUBLE', undefined],
  ['STRING', 'x', 'DOUBLE', undefined],
  ['STRING', '2024-02-30', 'DATE', undefined],
  ['STRING', 'é', 'BYTES', Buffer.from('é')],
  ['BYTES', Buffer.from([0xff]), 'STRING', undefined],
  ['DATE', 1, 'TIMESTAMP 0', parseTimestamp('1970-01-02')],
  ['TIMESTAMP 0', parseTimestamp('1970-01-02')!, 'DATE', 1],
  ['TIMESTAMP 0', parseTimestamp('1970-01-02 00:00:01')!, 'DATE', undefined],
  ['TIMESTAMP 6', 1000n, 'TIMESTAMP 3', undefined],
  ['TIMESTAMP 0', 0n, 'TIMESTAMP_LTZ 0', undefined],
  ['TIME 0', 0n, 'BIGINT', undefined],
  ['INT[]', [1, null], 'STRING[]', ['1', null]],
  ['STRING[]', ['1', 'x'], 'INT[]', undefined],
  ['INT[]', [1], 'STRING', undefined],
])('a value converts exactly or not at all: %s %o to %s', (from, value, to, converted) => {
  expect(conversion(typeOf(from), typeOf(to))(value)).toEqual(converted);
});

test('a row converts by the names of its members, unless that drops a value', () => {
  const row = (...names: string[]): DataType => ({
    kind: 'ROW',
    fields: names.map((name) => ({ name, type: { kind: 'INT' }, nullable: true })),
  });
  const convert = conversion(row('a', 'b'), row('c', 'a'));
  expect([convert([1, null]), convert([1, 2])]).toEqual([[null, 1], undefined]);
});
