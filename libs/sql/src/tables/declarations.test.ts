import { expect, test } from 'vitest';
import {
  failures,
  mistake,
  plan,
  script,
  sink,
  source,
  TABLES,
} from '../../../../test/support/sql-scripts.js';
import { describeRelation, describeScript } from '../index.js';

const KEYED = 'id INT PRIMARY KEY NOT ENFORCED';
const CATALOG = `CREATE CATALOG ice WITH ('type' = 'iceberg', 'warehouse' = 'w');`;
const TIMED = source(
  't',
  `${KEYED}, twice AS id * 2, ts TIMESTAMP(3), seen AS PROCTIME(), WATERMARK FOR ts AS ts - INTERVAL '5' SECOND`,
);
const log = (options, columns = 'id INT') =>
  `CREATE TABLE l (${columns}) WITH ('connector' = 'log', 'topic' = 't'${options});`;
const written = ({ options }) =>
  Object.fromEntries(options.names().map((name) => [name, options.text(name)]));

test('a lake table gets its partitions, and the options and the names of its catalog', () => {
  const { sinks, checkpointMillis, notes } =
    plan(`SET execution.checkpointing.interval = 3s; ${TABLES}${CATALOG}
    USE CATALOG ice; CREATE DATABASE IF NOT EXISTS sales; USE sales;
    CREATE TABLE days PARTITIONED BY (y, DAY(day), bucket(id, 16), truncate(2, y)) WITH ('catalog-type' = 'hadoop')
      LIKE default_catalog.default_database.b (EXCLUDING OPTIONS);
    USE CATALOG default_catalog; INSERT INTO ice.sales.days SELECT * FROM b`);
  expect(checkpointMillis).toBe(3000);
  expect(notes.join()).not.toContain('checkpointing');
  expect(sinks[0]).toMatchObject({
    name: 'ice.sales.days',
    schema: { key: [1] },
    partitionBy: ['y', 'day(day)', 'bucket(16, id)', 'truncate(2, y)'],
  });
  expect(written(sinks[0])).toEqual({
    connector: 'iceberg',
    warehouse: 'w',
    'catalog-database': 'sales',
    'catalog-table': 'days',
    'catalog-type': 'hadoop',
  });
});

test('a lake table made by LIKE is a table of its own', () => {
  const { sinks } =
    plan(`${TABLES}${CATALOG}CREATE TABLE ice.d.first (${KEYED}); CREATE TABLE ice.e.second LIKE ice.d.first;
    INSERT INTO ice.e.second SELECT id FROM a`);
  expect(written(sinks[0])).toMatchObject({ 'catalog-database': 'e', 'catalog-table': 'second' });
});

test("LIKE adds to the base's columns and overwrites its options", () => {
  const { sources } = plan(
    `${TABLES}CREATE TABLE c (more STRING) WITH ('table' = 'c') LIKE a; INSERT INTO out SELECT id, more FROM c`,
  );
  expect(sources[0].tables).toMatchObject([{ table: { name: 'c' }, schema: { key: [0] } }]);
  expect(sources[0].tables[0].schema.columns.map(({ name }) => name).join()).toBe('id,ref,x,pad,more');
});

test('a connector with two roles takes the one of its use, and a changelog needs no key', () => {
  const onlyWritten = plan(`${TABLES}${log('')}INSERT INTO l SELECT id FROM a`);
  expect(onlyWritten.sinks).toMatchObject([{ kind: 'log', changelog: true, schema: { key: [] } }]);
  expect(onlyWritten.sources.map(({ kind }) => kind)).toEqual(['db']);

  const table = log(
    `, 'group' = 'g', 'acks' = '1'`,
    "at TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL, id INT, one AS 1",
  );
  const both = plan(
    `${TABLES}${table}INSERT INTO l SELECT id FROM b; INSERT INTO out SELECT id, CAST(at AS STRING) FROM l JOIN a USING (id)`,
  );
  expect(both.sinks[0].schema.columns.map(({ name }) => name)).toEqual(['id']);
  expect(both.sources.map(({ kind }) => kind)).toEqual(['db', 'log']);
  expect(both.notes).toEqual([expect.stringContaining("'acks'")]);
});

test('a computed column is computed, and PROCTIME() and WATERMARK are let be while nothing reads them', () => {
  const { queries, notes } = plan(
    `${TIMED}${sink(KEYED)}CREATE VIEW w AS SELECT * FROM t; INSERT INTO out SELECT twice FROM w`,
  );
  expect(describeRelation(queries[0].root)).toEqual([
    'Project twice AS id',
    '  Project t.id * 2 AS twice',
    '    Scan t (id) from db shop.t',
  ]);
  expect(notes).toEqual([expect.stringContaining('WATERMARK of t')]);
});

test('a view that no INSERT uses captures nothing, and SELECT, SHOW and DESCRIBE are skipped with a note', () => {
  const { sources, notes } = plan(`${TABLES}CREATE VIEW w AS SELECT * FROM b;
    show create table a; INSERT INTO out SELECT id, x FROM a;
    SELECT * FROM out ORDER BY id LIMIT 1; DESC out`);
  expect(sources[0].tables.map(({ name }) => name)).toEqual(['a']);
  expect(notes.map((note) => note.split(/[:,]/)[0])).toEqual([
    'The table b is declared',
    'The SHOW on line 5 is skipped',
    'The SELECT on line 6 is skipped',
    'The DESC on line 6 is skipped',
  ]);
});

test('a script without INSERT is described, less what it has dropped', () => {
  const { tables } = describeScript(
    script(`${TIMED}${TABLES}CREATE VIEW gone AS SELECT * FROM a; CREATE VIEW w (n) AS SELECT COUNT(*) FROM t;
      DROP TABLE a; DROP VIEW gone; DROP TABLE IF EXISTS never; CREATE VIEW IF NOT EXISTS b AS SELECT 1 FROM t`),
  );
  expect(tables.map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    'table t',
    'table b',
    'table out',
    'view w',
  ]);
  expect(tables[0].columns.slice(0, 2)).toMatchObject([
    { name: 'id', key: true, nullable: false },
    { name: 'twice', key: false, type: { kind: 'INT' }, extras: 'AS id * 2' },
  ]);
  expect(tables[3].columns).toEqual([{ name: 'n', type: { kind: 'BIGINT' }, nullable: false }]);
});

test('a wrong view or catalog is one error, however often it is used', () => {
  const errors = failures(`${TABLES}CREATE VIEW w AS SELECT nope FROM a; INSERT INTO out SELECT * FROM w;
    CREATE CATALOG h WITH ('type' = 'hive'); USE CATALOG h`);
  expect(errors.map(({ code }) => code)).toEqual(['sql.unknown-column', 'sql.unsupported']);
});

const INSERT = 'INSERT INTO out SELECT id, x FROM a;';

test.each([
  [`${TIMED}INSERT INTO out SELECT id, 'x' FROM t WHERE seen > ts`, "SELECT id, 'x'", 'reads seen'],
  [source('t', 'id INT, WATERMARK FOR id AS id'), 'id', 'not a TIMESTAMP'],
  [source('t', 'id INT, p AS id, q AS p'), 'p', 'no column p'],
  [source('t', 'id INT, p AS id, PRIMARY KEY (p) NOT ENFORCED'), 'p', 'stores no column p'],
  [`CREATE TABLE p (id INT) PARTITIONED BY (id) WITH ('connector' = 'index')`, 'id', 'PARTITIONED BY'],
  [`${CATALOG}CREATE TABLE ice.d.p (id INT) PARTITIONED BY (day(ts))`, 'ts', 'no column ts'],
  [`${CATALOG}USE CATALOG ice; ${INSERT}`, 'out', 'default_catalog.default_database.out'],
  ['USE CATALOG ice', 'ice', 'CREATE CATALOG'],
  [`CREATE TABLE c (${KEYED.replace('id', 'k')}) LIKE a`, 'c', 'EXCLUDING CONSTRAINTS'],
  [`${log('')}INSERT INTO out SELECT id, 'x' FROM l`, 'l', "'group' is missing"],
  [log(`, 'grup' = 'g'`), "'grup'", "mean 'group'"],
  [
    `${log('', 'id INT, `timestamp` TIMESTAMP_LTZ METADATA')}INSERT INTO l (id) SELECT id FROM a`,
    '`timestamp`',
    'VIRTUAL',
  ],
  [
    `${INSERT}DROP TABLE out; ${sink('id INT PRIMARY KEY NOT ENFORCED, v STRING')}${INSERT}`,
    'out',
    'another table called out',
  ],
  ['DROP VIEW a', 'a', 'DROP TABLE'],
  ['CREATE VIEW w AS SELECT * FROM a; INSERT INTO w SELECT * FROM a', 'w', 'is a view'],
  [`SHOW TABLES\n${INSERT}`, 'INSERT', 'semicolon'],
  ['SET execution.checkpointing.interval = soon', 'soon', 'not a duration'],
])('mistake %# is reported at its text', (text, at, says) => {
  expect(mistake(TABLES + text)).toEqual({ at, says: expect.stringContaining(says) });
});
