// What Flink has and Tailrace lacks, by the place in the grammar where it would start.

import type { Refusals } from './cursor.js';

const BY_PERIOD = 'Group by the period instead, such as FLOOR(ts TO HOUR).';

function each(keys: string, what: (key: string) => string, remedy: string): Refusals {
  return Object.fromEntries(keys.split(', ').map((key) => [key, [what(key), remedy]]));
}

const byName = (key: string): string => key.replace(' (', '');
const windows = (key: string): string => `windows (${byName(key)})`;

export const STATEMENTS: Refusals = {
  'INSERT OVERWRITE': ['INSERT OVERWRITE', 'Write INSERT INTO.'],
  'CREATE OR REPLACE': ['CREATE OR REPLACE', 'Write DROP … IF EXISTS, then CREATE.'],
  ...each(
    'CREATE MATERIALIZED, CREATE MODEL, REPLACE, ALTER, UPDATE, DELETE, TRUNCATE, RESET, ADD, REMOVE, LOAD, UNLOAD, USE MODULES, CALL, ANALYZE, COMPILE, STOP, DROP CATALOG, DROP DATABASE, DROP FUNCTION',
    (key) => `${key} statements`,
    'Remove it: a pipeline file has SET, CREATE and INSERT INTO.',
  ),
  EXPLAIN: ['EXPLAIN statements', 'Remove the word, and run "tailrace explain" on the file.'],
};

export const TABLE_ELEMENTS: Refusals = {
  'UNIQUE (': ['UNIQUE constraints', 'Remove it, or make it the PRIMARY KEY.'],
};

export const TABLE_CLAUSES: Refusals = {
  DISTRIBUTED: ['DISTRIBUTED BY', 'Remove the clause.'],
  AS: ['CREATE TABLE … AS', 'Declare the columns, then write INSERT INTO.'],
};

export const QUERY_STARTS: Refusals = {
  VALUES: ['VALUES', 'Put the rows in a table of the database, and select from that.'],
  TABLE: ['TABLE as a query', 'Write SELECT * FROM the table.'],
  'WITH RECURSIVE': ['WITH RECURSIVE', 'Join the table to itself once for each level.'],
  PARTITION: ['INSERT … PARTITION', 'Remove the clause, and select the value as a column.'],
};

export const TABLE_REFERENCES: Refusals = {
  ...each('TUMBLE (, HOP (, CUMULATE (, SESSION (', windows, BY_PERIOD),
  ...each(
    'TABLE ( TUMBLE, TABLE ( HOP, TABLE ( CUMULATE, TABLE ( SESSION',
    (key) => windows(key.slice(8)),
    BY_PERIOD,
  ),
  ...each(
    'LATERAL, UNNEST (, TABLE',
    () => 'table functions, LATERAL and UNNEST',
    'Join a table that has a row for each element.',
  ),
};

export const TABLE_SUFFIXES: Refusals = {
  FOR: [
    'temporal and lookup joins (FOR SYSTEM_TIME AS OF)',
    'Remove the clause: a plain join follows the changes of both tables.',
  ],
  ...each('MATCH_RECOGNIZE, TABLESAMPLE, PIVOT (, UNPIVOT (', byName, 'Remove the clause.'),
  ...each('SEMI JOIN, ANTI JOIN, LEFT SEMI, LEFT ANTI', byName, 'Write EXISTS or NOT EXISTS in WHERE.'),
  ...each('ASOF JOIN, CROSS APPLY, OUTER APPLY', byName, 'Write JOIN or LEFT JOIN, with ON a.x = b.y.'),
};

export const GROUPINGS: Refusals = {
  ...each('TUMBLE (, HOP (, SESSION (', windows, BY_PERIOD),
  ...each(
    'GROUPING SETS, ROLLUP (, CUBE (',
    byName,
    'Write a SELECT for each grouping, with UNION ALL between.',
  ),
};

export const QUERY_CLAUSES: Refusals = {
  ...each(
    'WINDOW, QUALIFY',
    (key) => `window functions (${key})`,
    'Write GROUP BY in a subquery, and join it.',
  ),
  INTERSECT: ['INTERSECT', 'Write SELECT DISTINCT with EXISTS in WHERE.'],
  EXCEPT: ['EXCEPT', 'Write SELECT DISTINCT with NOT EXISTS in WHERE.'],
};
