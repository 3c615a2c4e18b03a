import fc from 'fast-check';
import { expect, test } from 'vitest';
import { daysOf, parseTimestamp, typeName } from '#model';
import { createDatabase, type Declared, inPublic, onAnyServer, type Login, snapshot } from './fixture.js';
import { nullOr, VALUE_CASES, VALUE_TYPES } from './value-cases.js';

process.env.TZ = 'America/New_York';

const AWKWARD_SERVER = {
  DateStyle: 'German,DMY',
  IntervalStyle: 'sql_standard',
  TimeZone: 'Asia/Kathmandu',
  extra_float_digits: -3,
  bytea_output: 'escape',
  client_encoding: 'LATIN1',
};

/** Inserts rows into t(id, …), and gives what both paths agree on, without the id. */
async function bothPaths(
  server: Login,
  columns: string,
  values: string,
  { table = 't' as Declared, options = {}, clause = '', setUp = '' } = {},
) {
  const db = await createDatabase(
    server,
    `${setUp} CREATE TABLE t(id serial PRIMARY KEY, ${columns})`,
    clause,
  );
  const tail = await db.capture([table], undefined, options);
  await db.run(`INSERT INTO t VALUES ${values.replaceAll('(#', '(DEFAULT')}`);
  const [logged, read] = await Promise.allSettled([
    tail.rows().then((rows) => rows.map(({ after }) => after)),
    snapshot(tail, 't'),
  ]);
  const outcome = (path: any) => path.value ?? path.reason.message;
  expect(outcome(logged)).toEqual(outcome(read));
  if (read.status === 'rejected') throw read.reason;
  const schema = await tail.connector.describe(inPublic('t'));
  const types = schema!.columns
    .slice(1)
    .map(({ type, semantic }) => [typeName(type), semantic?.name].join(' ').trim());
  return { rows: read.value.map((row) => row.slice(1)), types, warnings: db.warnings };
}

onAnyServer((server) => {
  test("random values of every type equal the server's own answer, from the snapshot and from the log", async () => {
    const columns = VALUE_CASES.map(({ type }, index) => `c${index} ${type}`);
    const db = await createDatabase(
      server(),
      `${VALUE_TYPES} CREATE TABLE t(${columns.join()}, id serial PRIMARY KEY)`,
    );
    const tail = await db.capture(['t']);
    const client = await db.session();
    await client.query(
      'SET DateStyle = ISO; SET IntervalStyle = iso_8601; SET TimeZone = UTC; SET extra_float_digits = 3',
    );
    const inputs = fc.tuple(...VALUE_CASES.map(({ input }) => fc.option(input, { freq: 10 })));
    const insert = `INSERT INTO t VALUES (${VALUE_CASES.map((_, index) => `$${index + 1}`).join()})`;
    for (const row of fc.sample(inputs, { seed: 20261221, numRuns: 120 })) await client.query(insert, row);

    const answers = VALUE_CASES.map(({ answer }, index) => nullOr(answer, `c${index}`));
    const { rows } = await client.query({
      text: `SELECT ${answers.join()} FROM t ORDER BY id`,
      rowMode: 'array',
    });
    const paths = [await snapshot(tail, 't', 50), (await tail.rows()).map(({ after }) => after!)];
    for (const [index, { type, expected }] of VALUE_CASES.entries()) {
      const values = rows.map((row) => (row[index] === null ? null : expected(row[index])));
      for (const path of paths)
        expect({ type, values: path.map((row) => row[index]) }).toEqual({ type, values });
    }
  });

  test('infinite times lie beyond all others, and the era is kept', async () => {
    const { rows } = await bothPaths(
      server(),
      'ts timestamptz, d date',
      "(#, 'infinity', '-infinity'), (#, '12000-01-01 00:00+00', '0200-06-01 BC'), (#, '0042-01-01 00:00+00', '0200-06-01')",
    );
    expect(rows).toEqual([
      [9223372036825200000_000n, -(2 ** 31)],
      [parseTimestamp('+12000-01-01'), daysOf(-199, 6, 1)],
      [parseTimestamp('0042-01-01'), daysOf(200, 6, 1)],
    ]);
  });

  test('NaN in a decimal is NULL with a warning, unless decimals are read as text or doubles', async () => {
    const read = (mode: string) =>
      bothPaths(
        server(),
        'a numeric(8,2), b numeric, m money',
        "(#, 'NaN', 1e-30, -1234.5), (#, 1.5, '-Infinity', 0)",
        {
          options: { 'decimal.handling.mode': mode },
        },
      );
    const tiny = `0.${'0'.repeat(29)}1`;
    expect(await read('precise')).toEqual({
      types: ['DECIMAL(8, 2)', 'NUMERIC', 'DECIMAL(19, 2)'],
      rows: [
        [null, tiny, -123450n],
        [150n, null, 0n],
      ],
      warnings: [expect.stringContaining('"a" of public.t'), expect.stringContaining('"b" of public.t')],
    });
    expect((await read('string')).rows).toEqual([
      ['NaN', tiny, '-1234.50'],
      ['1.50', '-Infinity', '0.00'],
    ]);
    expect((await read('double')).rows).toEqual([
      [NaN, 1e-30, -1234.5],
      [1.5, -Infinity, 0],
    ]);
  });

  test.each([
    ['int[]', '{{1,2},{3,4}}'],
    ['int[]', '[0:1]={1,2}'],
    ['timestamp', '294276-01-01'],
  ])('%s holding %s is a stop that names the column and the row', async (type, value) => {
    await expect(bothPaths(server(), `v ${type}`, `(#, '${value}')`)).rejects.toMatchObject({
      code: 'postgres.value',
      message: expect.stringMatching(/"v" of public\.t .* key \(1\)/),
    });
  });

  test('types have their meaning, and any array can be declared as STRING', async () => {
    const { rows, types } = await bothPaths(
      server(),
      'a int[], h hstore, z timetz[], x xml, i interval, n numeric(5,-2), f numeric(3,5), t timestamp(3)',
      `(#, '[0:0][1:1]={{1}}', '"a\\""=>NULL, bb=>"\\\\"', '{12:00+00,12:00:00.5-02}', '<a/>', '1 month -2 s', 100, 0, NULL)`,
      { table: { name: 't', text: ['a'] }, setUp: 'CREATE EXTENSION hstore;' },
    );
    expect(types).toEqual([
      'STRING',
      'STRING json',
      'ARRAY<STRING> zoned-time',
      'STRING xml',
      'STRING interval',
      'DECIMAL(7, 0)',
      'DECIMAL(5, 5)',
      'TIMESTAMP(3)',
    ]);
    expect(rows).toEqual([
      [
        '[0:0][1:1]={{1}}',
        '{"a\\"":null,"bb":"\\\\"}',
        ['12:00:00Z', '12:00:00.5-02:00'],
        '<a/>',
        'P1MT-2S',
        100n,
        0n,
        null,
      ],
    ]);
  });

  test('text arrives as Unicode from any encoding, or the source stops', async () => {
    const read = (encoding: string, value: string) =>
      bothPaths(server(), 'v text', `(#, ${value})`, { clause: `TEMPLATE template0 ENCODING '${encoding}'` });
    expect((await read('WIN1252', "'é€'")).rows).toEqual([['é€']]);
    expect((await read('EUC_JP', "'山水'")).rows).toEqual([['山水']]);
    await expect(read('SQL_ASCII', 'chr(233)')).rejects.toMatchObject({
      code: 'postgres.encoding',
      severity: 'stop',
    });
  });
}, AWKWARD_SERVER);
