// What Flink has and Tailrace lacks, by the place in the grammar where it would start.

import type { Refusals } from './cursor.js';

const IN_DATABASE = 'Compute the value in the database, as a stored column, or in what reads the sink.';
const PLAIN_JOIN = 'Write JOIN or LEFT JOIN, with ON a.x = b.y.';
const ONE_SELECT = 'Write one SELECT that names its tables in FROM and JOIN.';
const EVERY_ROW = 'Remove it: the sink holds every row, and is sorted and limited when read.';
const AGGREGATE = 'Write the rows to the sink, and aggregate them there.';

function each(keys: string, what: (key: string) => string, remedy: string): Refusals {
  return Object.fromEntries(keys.split(', ').map((key) => [key, [what(key), remedy]]));
}

const byName = (key: string): string => key;

export const STATEMENTS: Refusals = {
  ...each('CREATE VIEW, CREATE TEMPORARY VIEW', () => 'views', ONE_SELECT),
  ...each(
    'CREATE FUNCTION, CREATE TEMPORARY FUNCTION, CREATE TEMPORARY SYSTEM',
    () => 'CREATE FUNCTION',
    IN_DATABASE,
  ),
  ...each(
    'CREATE CATALOG, CREATE DATABASE, USE',
    byName,
    'Remove it, and declare each table with CREATE TABLE.',
  ),
  ...each('SELECT, WITH', () => 'a query outside INSERT', 'Write INSERT INTO a sink table, then SELECT.'),
  'INSERT OVERWRITE': ['INSERT OVERWRITE', 'Write INSERT INTO.'],
  ...each(
    'CREATE OR REPLACE, CREATE MATERIALIZED, REPLACE, ALTER, UPDATE, DELETE, TRUNCATE, SHOW, DESCRIBE, DESC, EXPLAIN, RESET, ADD, REMOVE, LOAD, UNLOAD, CALL, ANALYZE, COMPILE, STOP',
    (key) => `${key} statements`,
    'Remove it: a pipeline file has SET, CREATE TABLE and INSERT INTO.',
  ),
};

export const TABLE_ELEMENTS: Refusals = {
  'WATERMARK FOR': ['WATERMARK', 'Remove it: no query here depends on event time.'],
  'UNIQUE (': ['UNIQUE constraints', 'Remove it, or make it the PRIMARY KEY.'],
};

export const COLUMN_FORMS: Refusals = {
  AS: ['computed columns', 'Remove the column. A CAST or a constant can go in the SELECT.'],
};

export const TABLE_CLAUSES: Refusals = {
  DISTRIBUTED: ['DISTRIBUTED BY', 'Remove the clause.'],
  LIKE: ['CREATE TABLE … LIKE', 'Write out the columns and options.'],
  AS: ['CREATE TABLE … AS', 'Declare the columns, then write INSERT INTO.'],
};

export const TYPES: Refusals = {
  ...each(
    'MAP, MULTISET, INTERVAL, RAW, VARIANT',
    (key) => `the type ${key}`,
    'Use STRING, or leave the column out.',
  ),
  'TIMESTAMP WITH TIME': ['TIMESTAMP WITH TIME ZONE', 'Write TIMESTAMP_LTZ.'],
};

export const QUERY_STARTS: Refusals = {
  VALUES: ['VALUES', 'Write a SELECT from a source table.'],
  WITH: ['WITH queries', ONE_SELECT],
  PARTITION: ['INSERT … PARTITION', 'Remove the clause, and select the value as a column.'],
  'SELECT DISTINCT': ['SELECT DISTINCT', "Remove DISTINCT: rows that share the sink's key become one."],
};

export const TABLE_REFERENCES: Refusals = {
  '(': ['subqueries and parentheses in FROM', ONE_SELECT],
  ...each('LATERAL, UNNEST (, TABLE', () => 'table functions, LATERAL and UNNEST', ONE_SELECT),
};

export const TABLE_SUFFIXES: Refusals = {
  FOR: ['FOR SYSTEM_TIME AS OF', 'Remove it: a plain join follows the changes of both tables.'],
  ...each('MATCH_RECOGNIZE, TABLESAMPLE', byName, 'Remove the clause.'),
};

export const JOINS: Refusals = {
  RIGHT: ['RIGHT JOIN', 'Swap the tables and write LEFT JOIN.'],
  ...each('FULL, CROSS, NATURAL', (key) => `${key} JOIN`, PLAIN_JOIN),
  ',': ['joins written with a comma', PLAIN_JOIN],
  USING: ['JOIN … USING', PLAIN_JOIN],
};

export const QUERY_CLAUSES: Refusals = {
  GROUP: ['GROUP BY', AGGREGATE],
  ...each('HAVING, WINDOW, QUALIFY', byName, AGGREGATE),
  ORDER: ['ORDER BY', EVERY_ROW],
  ...each('LIMIT, OFFSET, FETCH', byName, EVERY_ROW),
  ...each('UNION, INTERSECT, EXCEPT', byName, 'Give each SELECT its own INSERT and sink table.'),
};

export const OPERANDS: Refusals = {
  ...each('SELECT, EXISTS (', () => 'subqueries', 'Write a join.'),
  CASE: ['CASE', IN_DATABASE],
  'ARRAY [': ['ARRAY[…]', IN_DATABASE],
  'MAP [': ['MAP[…]', IN_DATABASE],
  ...each(
    'INTERVAL, CURRENT_DATE, CURRENT_TIME, CURRENT_TIMESTAMP, LOCALTIME, LOCALTIMESTAMP',
    byName,
    "Write a fixed time, such as TIMESTAMP '2024-01-31 12:00:00'.",
  ),
  ...each('+, -', (key) => `arithmetic (${key})`, IN_DATABASE),
};

export const OPERATORS: Refusals = {
  ...each('+, -, *, /, %', (key) => `arithmetic (${key})`, IN_DATABASE),
  '||': ['concatenation (||)', IN_DATABASE],
  '[': ['access to the elements of an ARRAY', 'Select the whole column.'],
  '.': ['access to the fields of a ROW', 'Select the whole column.'],
  ...each('SIMILAR TO, NOT SIMILAR', () => 'SIMILAR TO', 'Use LIKE.'),
  ...each('IS DISTINCT, IS NOT DISTINCT', () => 'IS DISTINCT FROM', 'Write it with = and IS NULL.'),
  ...each(
    'BETWEEN SYMMETRIC, NOT BETWEEN SYMMETRIC',
    () => 'BETWEEN SYMMETRIC',
    'Put the lower bound first.',
  ),
};

export const FUNCTION_REMEDY = `The only function is CAST. ${IN_DATABASE}`;
