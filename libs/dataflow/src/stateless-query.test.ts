import { expect, test } from 'vitest';
import { plan, TABLES } from '../../../test/support/sql-scripts.js';
import { statelessQuery } from './stateless-query.js';

const stateless = (select) => statelessQuery(plan(`${TABLES}INSERT INTO out ${select}`).queries[0]);

test("only a query that keeps its one table's key is run without state", () => {
  expect(stateless("SELECT id, x FROM a WHERE x <> 'no'")).toBeDefined();
  expect(stateless('SELECT ref, x FROM a')).toBeUndefined();
  expect(stateless('SELECT 1, x FROM a')).toBeUndefined();
  expect(stateless('SELECT a.id, b.y FROM a JOIN b ON a.id = b.id')).toBeUndefined();
});

test('a row that is deleted or stops passing the filter becomes a delete of its sink key', () => {
  const { table, apply } = stateless("SELECT id, x FROM a WHERE x <> 'no'");
  const { columns } = table.schema;
  const change = (x) => ({
    keyColumns: [columns[0]],
    key: [7],
    after: x && { columns, row: [7, 1n, x, 'pad'] },
  });
  expect(apply(change('yes'))).toEqual({ key: [7n], after: [7n, 'yes'] });
  expect(apply(change('no'))).toEqual({ key: [7n], after: null });
  expect(apply(change(null))).toEqual({ key: [7n], after: null });
});
