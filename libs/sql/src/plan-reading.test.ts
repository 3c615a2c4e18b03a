import { expect, test } from 'vitest';
import { mistake, script, TABLES } from '../../../test/support/sql-scripts.js';
import { planReading } from './index.js';

function reading(query) {
  const { root, columns, order, ...rest } = planReading(script(TABLES + query));
  const keys = order.map(({ expression, descending, nullsFirst }: any) => [
    expression.index,
    descending,
    nullsFirst,
  ]);
  return { ...rest, names: columns.map(({ name }) => name), width: root.columns.length, keys };
}

test('a SELECT reads sink tables, and is ordered by aliases, positions and what it does not show', () => {
  const result = reading(
    'SELECT v AS id, COUNT(*) FROM out GROUP BY v ORDER BY MAX(out.id) DESC, id NULLS LAST, 2 LIMIT 5 OFFSET 2',
  );
  expect(result).toMatchObject({ names: ['id', 'EXPR$1'], width: 3, limit: 5, offset: 2 });
  expect(result.keys).toEqual([
    [2, true, false],
    [0, false, false],
    [1, false, true],
  ]);
  expect(result.sinks.get('out').topic).toBe('shop.result.out');
});

test('the order of a WITH or a UNION is that of the whole', () => {
  expect(
    reading(
      'WITH w AS (SELECT v FROM out) SELECT * FROM w UNION SELECT v FROM w ORDER BY v FETCH FIRST 3 ROWS ONLY',
    ),
  ).toMatchObject({
    keys: [[0, false, true]],
    limit: 3,
    offset: 0,
  });
});

test.each([
  ['SELECT * FROM a', 'a', 'source table a'],
  ['SELECT DISTINCT v FROM out ORDER BY id', 'id', 'columns of the result'],
  ['SELECT v FROM out ORDER BY 2', '2', 'from 1 to 1'],
  ['SELECT * FROM (SELECT v FROM out LIMIT 1)', 'LIMIT', 'in a subquery'],
])('%s is refused', (query, at, says) => {
  expect(mistake(TABLES + query, planReading)).toEqual({ at, says: expect.stringContaining(says) });
});
