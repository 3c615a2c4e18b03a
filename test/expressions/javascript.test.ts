import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compileExpression } from '#dataflow';
import { parseTimestamp, typeName } from '#model';
import { planScript } from '#sql';
import { afterAll, expect, test } from 'vitest';
import { functionLoader } from '../../libs/catalog/src/function-loader.js';
import { failures, mistake, script, sink, source } from '../support/sql-scripts.js';

const folder = mkdtempSync(join(tmpdir(), 'tailrace-functions-'));
afterAll(() => rmSync(folder, { recursive: true }));

let count = 0;
function module(text, extension = 'mjs') {
  const name = `m${++count}.${extension}`;
  writeFileSync(join(folder, name), text);
  return name;
}
const loading = (input) => planScript({ ...input, loadFunction: functionLoader(join(folder, 'p.sql')) });
const declared = (path, types = '') => `CREATE FUNCTION f ${types} AS '${path}' LANGUAGE JAVASCRIPT;`;
const inserting = (item, type = 'STRING', rest = '') =>
  `${source('t', 'id INT PRIMARY KEY NOT ENFORCED')}${sink(`id INT PRIMARY KEY NOT ENFORCED, v ${type}`)}INSERT INTO out SELECT id, ${item} FROM t ${rest}`;
const expressionOf = (text, compile = loading) => compile(script(text)).queries[0].root.expressions[1];
const valueOf = (text) => compileExpression(expressionOf(text))([7]);
const returning = (code, type) =>
  valueOf(declared(module(`export default () => (${code})`), `RETURNS ${type}`) + inserting('f()', type));

test.each([
  ['export default (n) => `got ${n}`', 'mjs', ''],
  ['export const F = (n) => `got ${n}`; export default () => "other"', 'mjs', ''],
  ['export const g = (n) => `got ${n}`; export const f = () => "other"', 'mjs', '#g'],
  ['export default (n) => `got ${n}`', 'js', ''],
  ['module.exports = (n) => `got ${n}`', 'cjs', ''],
  ['exports.f = (n) => require("node:util").format("got %d", n)', 'js', ''],
])('the function is found in %s', (text, extension, suffix) => {
  expect(valueOf(declared(module(text, extension) + suffix) + inserting('F(id)'))).toBe('got 7');
});

test('arguments arrive in exact forms, and are copies', () => {
  const seen = module(`import { inspect } from 'node:util';
    export default (...values) => {
      const text = inspect(values, { breakLength: Infinity, compact: true, depth: 9 });
      values[4].fill(0);
      values.at(-1).a.pop();
      return text;
    }`);
  const call = `f(TRUE, 9007199254740993, 1.50, NULL, X'01', DATE '2024-02-29', TIME '01:02:03', TIMESTAMP '2024-02-29 01:02:03.000000004',
    TO_TIMESTAMP_LTZ(1, 3), CAST(ROW(ARRAY[1, NULL]) AS ROW<a ARRAY<INT>>))`;
  const evaluate = compileExpression(expressionOf(declared(seen) + inserting(call)));
  const expected = `[ true, 9007199254740993n, '1.50', null, <Buffer 01>, '2024-02-29', '01:02:03', '2024-02-29T01:02:03.000000004', '1970-01-01T00:00:00.001Z', { a: [ 1, null ] } ]`;
  expect([evaluate([7]), evaluate([7])]).toEqual([expected, expected]);
});

test.each([
  ['2n ** 62n + 1n', 'BIGINT', 2n ** 62n + 1n],
  ['5', 'BIGINT', 5n],
  ['5n', 'INT', 5],
  ['"12345678901234567890.125"', 'DECIMAL(22, 2)', 1234567890123456789013n],
  ['0.1 + 0.2', 'DECIMAL(5, 2)', 30n],
  ['NaN', 'DOUBLE', NaN],
  ['0.1', 'FLOAT', Math.fround(0.1)],
  ['undefined', 'STRING', null],
  ['"1970-01-03"', 'DATE', 2],
  ['new Date("1970-01-03")', 'DATE', 2],
  ['"2024-01-01T08:00:00.1239+08:00"', 'TIMESTAMP_LTZ(3)', parseTimestamp('2024-01-01 00:00:00.123')],
  ['new Date(1)', 'TIMESTAMP(3)', 1_000_000n],
  ['[{ b: "x" }, null]', 'ARRAY<ROW<a INT, b STRING>>', [[null, 'x'], null]],
])('%s is returned as %s', (code, type, value) => expect(returning(code, type)).toEqual(value));

test.each([
  ['1.5', 'INT', 'returned a number that INT cannot hold'],
  ['2 ** 31', 'INT', 'INT cannot hold'],
  ['2 ** 60', 'BIGINT', 'BIGINT cannot hold'],
  ['"1"', 'INT', 'returned a string'],
  ['1', 'BOOLEAN', 'BOOLEAN cannot hold'],
  ['1', 'STRING', 'STRING cannot hold'],
  ['"😀".slice(1)', 'STRING', 'STRING cannot hold'],
  ['NaN', 'DECIMAL(5, 2)', 'cannot hold'],
  ['"2024-01-01T00:00:00"', 'TIMESTAMP_LTZ(3)', 'cannot hold'],
  ['new Date(NaN)', 'TIMESTAMP(3)', 'returned an object'],
  ['{ c: 1 }', 'ROW<a INT>', 'returned an object'],
  ['[1, "x"]', 'ARRAY<INT>', 'returned an array'],
  ['Promise.reject(new Error("late"))', 'ROW<a INT>', 'returned a promise'],
  ['null.length', 'INT', 'threw an error: Cannot read properties of null'],
])('returning %s as %s is a stop that names the function', (code, type, says) => {
  expect(() => returning(code, type)).toThrow(
    expect.objectContaining({ severity: 'stop', message: expect.stringMatching(`function f .*${says}`) }),
  );
});

test('without RETURNS a function takes the type of its place, and is otherwise STRING', () => {
  const twice = declared(module('export default (n) => n * 2'));
  expect(valueOf(twice + inserting('f(id)', 'BIGINT'))).toBe(14n);
  expect(valueOf(twice + inserting('CAST(f(id) AS INT) + 1', 'INT'))).toBe(15);
  expect(valueOf(twice + inserting('CAST(CAST(f(0.9E0) AS DOUBLE) AS INT)', 'INT'))).toBe(1);
  expect(valueOf(twice + inserting("f(id) || '!'"))).toBe('14!');
  expect(valueOf(twice + inserting('TRY_CAST(f(id) AS DATE)', 'DATE'))).toBe(null);
  expect(valueOf(twice + inserting('ROW(f(id))', 'ROW<n INT>'))).toEqual([14]);
  const { root } = loading(script(twice + inserting("''", 'STRING', 'WHERE f(id)'))).queries[0];
  expect(typeName(root.input.condition.type)).toBe('BOOLEAN');
  expect(mistake(twice + inserting('f(id) + 1', 'INT'), loading).says).toContain('has no RETURNS');
});

test("an expression holds its module's hash and no absolute path, and a plan can be made without the module", () => {
  const hashOf = (text) => expressionOf(declared(module(text)) + inserting('f()')).function.hash;
  expect(hashOf('export default () => 1\n')).toBe(hashOf('export default () => 1\r\n'));
  expect(hashOf('export default () => 1\n')).not.toBe(hashOf('export default () => 2\n'));
  const expression = expressionOf(declared(module('export default () => 1')) + inserting('f()'));
  expect(JSON.stringify(expression)).not.toContain(folder);
  expect(compileExpression(structuredClone(expression))([])).toBe('1');
  expect(expressionOf(declared('absent.mjs') + inserting('f()'), planScript).function.hash).toBe('');
});

test.each([
  [() => declared('absent.mjs'), /^'absent/, 'There is no file'],
  [() => declared(module('export const other = () => 1')), /^'m/, '.mjs#other'],
  [() => declared(`${module('export const f = () => 1, g = 1')}#g`), /^'m/, 'no function called g'],
  [() => declared(module('export default (')), /^'m/, 'Loading'],
  [() => declared(module('import "./absent.mjs"')), /^'m/, 'Loading'],
  [() => declared(module('throw null', 'cjs')), /^'m/, 'Loading'],
  [() => declared(module('await 1; export default () => 1')), /^'m/, 'await'],
  [() => declared(module('export default () => 1'), '(s STRING)'), /^id$/, 'STRING is needed'],
  [() => declared(module('export default () => 1'), '(a INT, b INT)'), /^f\(id\)$/, 'F(a INT, b INT)'],
  [() => declared(module('export default () => 1')).repeat(2), /^f$/, 'already'],
  [() => "CREATE FUNCTION f AS 'a.B';", /a\.B/, 'JAVA'],
  [() => "CREATE TEMPORARY SYSTEM FUNCTION f AS 'a.B' LANGUAGE SCALA;", /^SCALA$/, 'in SCALA'],
  [() => "CREATE FUNCTION IF NOT EXISTS f AS 'a.b' LANGUAGE PYTHON;", /^PYTHON$/, 'in PYTHON'],
])('mistake %# is reported once, at its text', (declaration, at, says) => {
  const text = declaration() + inserting('f(id)');
  expect(mistake(text, loading)).toEqual({
    at: expect.stringMatching(at),
    says: expect.stringContaining(says),
  });
  expect(failures(text, loading)).toHaveLength(1);
});
