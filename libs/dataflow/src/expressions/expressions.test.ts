import { parseTimestamp as at } from '#model';
import { expect, test } from 'vitest';
import { columnReader, compileExpression, declarationProblems, rowReader } from './index.js';

/** `DECIMAL 5 2` is DECIMAL(5, 2). */
function type(text) {
  const [kind, precision, scale] = text.split(' ');
  return { kind, precision: Number(precision), scale: Number(scale) };
}
const literal = (value, of = 'STRING') => ({ kind: 'literal', value, type: type(of) });
const call = (operator, ...operands) => compileExpression({ kind: 'call', operator, operands })([]);
const column = (of, name = 'c') => ({ name, type: type(of), nullable: false });
const read = (from, to, value) => columnReader(column(from), column(to), 'America/New_York')(value);
const cast = (from, to, value) =>
  compileExpression({ kind: 'cast', operand: literal(value, from), type: type(to), timeZone: 'GMT+08:00' })(
    [],
  );

test('logic has three values, text sorts by code point, and NaN equals nothing', () => {
  const [yes, no, unknown] = [true, false, null].map((value) => literal(value, 'BOOLEAN'));
  expect([call('AND', unknown, no), call('AND', yes, unknown), call('OR', unknown, yes)]).toEqual([
    false,
    null,
    true,
  ]);
  expect([call('NOT', unknown), call('=', unknown, unknown), call('IF', unknown, yes)]).toEqual([
    null,
    null,
    null,
  ]);
  expect(call('<', literal('\uffff'), literal('😀'))).toBe(true);
  expect(call('=', literal(NaN, 'DOUBLE'), literal(NaN, 'DOUBLE'))).toBe(false);
  expect(call('=', literal(-0, 'DOUBLE'), literal(0, 'DOUBLE'))).toBe(true);
});

test.each([
  ['a😀\nc', 'a__c', true],
  ['abcabd', '%ab_%d', true],
  ['abc', 'a.c', false],
  ['5%', '5!%', true],
  ['55', '5!%', false],
])('%j LIKE %j is %s', (text, pattern, result) => {
  expect(call('LIKE', literal(text), literal(pattern), literal('!'))).toBe(result);
});

test.each([
  ['DECIMAL 5 2', 'DECIMAL 5 1', -125n, -13n],
  ['DOUBLE', 'INT', -1.9, -1],
  ['DOUBLE', 'STRING', 1e7, '1.0E7'],
  ['FLOAT', 'STRING', Math.fround(0.1), '0.1'],
  ['TIMESTAMP 6', 'TIMESTAMP 0', -1000n, -1_000_000_000n],
  ['TIMESTAMP_LTZ 3', 'STRING', 0n, '1970-01-01 08:00:00.000'],
])('CAST from %s to %s', (from, to, value, result) => expect(cast(from, to, value)).toBe(result));

test.each([
  ['TINYINT', 'BOOLEAN', 2, true],
  ['INT', 'BIGINT', 7, 7n],
  ['VARIABLE_DECIMAL', 'DECIMAL 5 1', '-1.50', -15n],
  ['DOUBLE', 'FLOAT', 8.1, Math.fround(8.1)],
  ['TIMESTAMP 6', 'TIMESTAMP 0', 1000n, 1000n],
  ['TIMESTAMP_LTZ 0', 'TIMESTAMP 0', at('2024-11-03 06:30'), at('2024-11-03 01:30')],
  ['TIMESTAMP 0', 'TIMESTAMP_LTZ 0', at('2024-11-03 01:30'), at('2024-11-03 05:30')],
  ['TIMESTAMP 0', 'TIMESTAMP_LTZ 0', at('2024-03-10 02:30'), at('2024-03-10 07:30')],
])('%s is read as %s', (from, to, value, result) => expect(read(from, to, value)).toBe(result));

test.each([
  ['BIGINT', 'INT', 2n ** 31n],
  ['BIGINT', 'DOUBLE', 2n ** 53n + 1n],
  ['DECIMAL 5 2', 'DECIMAL 5 1', 125n],
  ['DECIMAL 5 2', 'DECIMAL 3 2', 1000n],
  ['INT', 'INT', null],
])('a %s that does not fit %s is a stop', (from, to, value) => {
  expect(() => read(from, to, value)).toThrow(expect.objectContaining({ severity: 'stop' }));
});

test('columns are found by name, and every disagreement with the database is reported', () => {
  const actual = { columns: [column('STRING', 'Name'), column('INT', 'id')], key: [1] };
  const table = (key, ...columns) => ({ name: 't', table: {}, schema: { columns, key }, timeZone: 'UTC' });
  const codes = (declared, schema = actual) => declarationProblems(schema, declared).map(({ code }) => code);
  const good = table([], column('BIGINT', 'id'), column('STRING', 'name'));
  expect(rowReader(actual.columns, good)(['x', 1])).toEqual([1n, 'x']);
  expect(codes(good)).toEqual([]);
  expect(codes(good, { ...actual, key: [] })).toEqual(['table.no-key']);
  expect(codes(table([0], column('BOOLEAN', 'id')))).toEqual(['table.key-merges']);
  expect(codes(table([0], column('STRING', 'name'), column('DATE', 'id'), column('INT', 'idd')))).toEqual([
    'column.unreadable-type',
    'column.missing',
    'table.key-differs',
  ]);
});
