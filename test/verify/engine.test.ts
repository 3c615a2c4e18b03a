import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compileExpression, evaluate } from '#dataflow';
import { encodeKey, scansOf, TailraceError } from '#model';
import { querySql } from '../../libs/verify/src/engine/relation-sql.js';
import { Workspace } from '../../libs/verify/src/engine/workspace.js';
import { runCase } from '../fuzz/check-case.js';
import { buildCase, describeCase, drawChoices } from '../fuzz/fuzz-case.js';
import { plan, sink, source } from '../support/sql-scripts.js';

const { cases = 150, seed = 1 } = JSON.parse(process.env.TAILRACE_FUZZ ?? '{}');
const home = mkdtempSync(join(tmpdir(), 'tailrace-verify-'));
let workspace: Workspace;
beforeAll(async () => void (workspace = await Workspace.open(home, 2 ** 28)));
afterAll(async () => {
  await workspace.close();
  rmSync(home, { recursive: true });
});

/** `rowsOf` gives a scan's rows, each with its key. */
async function inDuckDb({ root, sink }, rowsOf) {
  const copies = new Map();
  for (const scan of new Set(scansOf(root))) {
    const table = await workspace.table([...scan.columns.map(({ type }) => type), { kind: 'BYTES' }]);
    await table.append(rowsOf(scan).map(([key, row]) => [...row, Buffer.from(encodeKey(key), 'latin1')]));
    copies.set(scan, table);
  }
  const scanSql = (scan) => `SELECT * RENAME (c${scan.columns.length} AS id) FROM ${copies.get(scan).name}`;
  const { sql, borrowed } = querySql(root, sink.schema, workspace, scanSql);
  const rows = await workspace.all(
    sql,
    root.columns.map(({ type }) => type),
  );
  for (const table of copies.values()) await table.drop();
  return { rows, borrowed };
}

const texts = (rows) => rows.map(encodeKey).sort();

test('DuckDB gives what the processor publishes for random queries, also where rows share a sink key', async () => {
  let rows = 0;
  for (let number = 0; number < cases; number++) {
    const chosen = drawChoices(seed, number);
    const fuzzCase = buildCase(chosen);
    const { query, epochs } = runCase(fuzzCase);
    const last = epochs.findLast(({ transaction }) => transaction < fuzzCase.transactions.length - 1);
    if (query.sink.schema.key.length === 0 || !last || last.failure) continue;
    const shown = new Map();
    for (const { results } of epochs.slice(0, epochs.indexOf(last) + 1))
      for (const { key, after } of results) shown.set(encodeKey(key), after);

    const cut = last.transaction;
    const found = await inDuckDb(query, (scan) =>
      fuzzCase.versions
        .filter(({ table, from, until }) => table.name === scan.table.name && from <= cut && cut < until)
        .map(({ table, row }) => [
          table.key.map((at) => row[at]),
          scan.columns.map(({ name }) => row[table.columns.findIndex((each) => each.name === name)]),
        ]),
    );
    rows += found.rows.length;
    expect(texts(found.rows), describeCase(chosen)).toEqual(texts([...shown.values()].filter(Boolean)));
  }
  expect(rows).toBeGreaterThan(cases);
}, 0);

const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 8 });
const decimal = (digits: number) =>
  fc.bigInt({ min: 1n - 10n ** BigInt(digits), max: 10n ** BigInt(digits) - 1n });
const COLUMNS = {
  'i INT': fc.integer(),
  'l BIGINT': fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  'm DECIMAL(10, 2)': decimal(10),
  'w DECIMAL(38, 10)': decimal(38),
  'd DOUBLE': fc.oneof(
    fc.integer({ min: -99_999, max: 99_999 }).map((n) => n / 1000),
    fc.constantFrom(NaN, -0, Infinity),
  ),
  'x DOUBLE': fc.integer().map((n) => n / 1000),
  'f FLOAT': fc.integer({ min: -9999, max: 9999 }).map((n) => Math.fround(n / 10)),
  's STRING': fc.string({
    unit: fc.constantFrom('a', 'ß', '🧊', '\uffff', '%', '\\', "'", '\0', '\n'),
    maxLength: 3,
  }),
  'ts TIMESTAMP(6)': fc
    .bigInt({ min: -(6n * 10n ** 16n), max: 25n * 10n ** 16n })
    .map((micros) => micros * 1000n),
};
const ROWS = fc
  .sample(fc.tuple(...Object.values(COLUMNS).map(orNull)), { seed: 1, numRuns: 400 })
  .map((row, id) => [id, ...row]);

function queryOf(type: string, select: string) {
  const key = 'PRIMARY KEY (id) NOT ENFORCED';
  const columns = ['id INT', ...Object.keys(COLUMNS)];
  const [query] = plan(
    `${source('t', `${columns.join(', ')}, ${key}`)}${sink(`id INT, v ${type}, ${key}`)}INSERT INTO out ${select}`,
  ).queries;
  const pick = (scan, row) =>
    scan.columns.map(({ name }) => row[columns.findIndex((each) => each.startsWith(`${name} `))]);
  return { query, rowsOf: (scan) => ROWS.map((row) => [[row[0]], pick(scan, row)]) };
}

test.each([
  ...['i + i', 'i * 3', 'i / (i % 7)', 'MOD(i, i % 5)', 'CAST(l AS INT)', 'CHAR_LENGTH(s)'].map((each) => [
    each,
    'INT',
    false,
  ]),
  ...['l - i', 'l * 2', 'l / i'].map((each) => [each, 'BIGINT', false]),
  ...[
    'm + i',
    'm * m',
    'm / 7',
    'i / m',
    'MOD(m, 0.3)',
    'CAST(w AS DECIMAL(30, 1))',
    'CAST(m AS DECIMAL(8, 1))',
  ].map((each) => [each, 'DECIMAL(38, 6)', false]),
  ...['w * w', 'w / m', 'ROUND(m, 1)'].map((each) => [each, 'DECIMAL(38, 6)', true]),
  ...['d * x', 'f + f', 'CAST(l AS DOUBLE)'].map((each) => [each, 'DOUBLE', false]),
  ...[
    'd < x',
    'd <> d',
    'd = 0E0',
    "s < 'a🧊'",
    "s LIKE '_\\%'",
    "ts > TIMESTAMP '2000-01-01 00:00:00'",
    'd IS DISTINCT FROM d * 1E0',
  ].map((each) => [each, 'BOOLEAN', false]),
  ["s || '''; --' || CAST(l AS STRING)", 'STRING', false],
  ["UPPER(s) || DATE_FORMAT(ts, 'yyyy-MM')", 'STRING', true],
  ['ARRAY[ROW(m, s), ROW(m, s)]', 'ARRAY<ROW<a DECIMAL(10, 2), b STRING>>', false],
  ["SPLIT(s, 'a')", 'ARRAY<STRING>', true],
])('%s has the value that the processor gives it, or NULL where that stops', async (text, type, borrows) => {
  const { query, rowsOf } = queryOf(type, `SELECT id, ${text} FROM t`);
  const value = compileExpression(query.root.expressions[1]);
  const expected = rowsOf(query.root.input).map(([[id], row]) => {
    try {
      return [id, value(row)];
    } catch (error) {
      if (error instanceof TailraceError) return [id, null];
      throw error;
    }
  });
  const { rows, borrowed } = await inDuckDb(query, rowsOf);
  expect(rows.sort(([a], [b]) => a - b)).toEqual(expected);
  expect(borrowed.length > 0).toBe(borrows);
});

test.each([
  ...['SUM(x)', 'AVG(x)', 'AVG(d)', 'SUM(f)', 'AVG(f)', 'MAX(d)'].map((each) => [each, 'DOUBLE']),
  ['AVG(m)', 'DECIMAL(38, 6)'],
  ['AVG(i)', 'INT'],
  ["LISTAGG(DISTINCT s, '''')", 'STRING'],
])('%s is the same to the last bit', async (text, type) => {
  const { query, rowsOf } = queryOf(type, `SELECT id % 40, ${text} FROM t GROUP BY id % 40`);
  const expected = [];
  for await (const rows of evaluate(query.root, (scan) => [rowsOf(scan).map(([, row]) => row)]))
    expected.push(...rows);
  const byId = ([a], [b]) => a - b;
  expect((await inDuckDb(query, rowsOf)).rows.sort(byId)).toEqual(expected.sort(byId));
});
