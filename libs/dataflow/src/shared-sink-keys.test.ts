import { expect, test } from 'vitest';
import { plan, sink, TABLES } from '../../../test/support/sql-scripts.js';
import { tablesSharingSinkKeys } from './shared-sink-keys.js';

test.each([
  ['SELECT id, x FROM a', []],
  ['SELECT ref, x FROM a', ['a']],
  ['SELECT a.id, y FROM a LEFT JOIN b ON a.ref = b.id', []],
  ['SELECT a.id, y FROM a LEFT JOIN b ON a.x = b.y', ['b']],
  ['SELECT b.id, x FROM a JOIN b ON a.id = b.id', []],
  ['SELECT b.id, x FROM a LEFT JOIN b ON a.id = b.id', ['a']],
  ['SELECT a.id, c.x FROM a JOIN b ON a.ref = b.id JOIN a c ON c.x = b.y', ['a']],
  ['SELECT b.id, x FROM a RIGHT JOIN b ON a.id = b.id', []],
  ['SELECT COALESCE(a.id, b.id), x FROM a FULL JOIN b ON a.id = b.id', []],
  ['SELECT COALESCE(a.id, b.id), x FROM a FULL JOIN b ON a.x = b.y', ['a', 'b']],
  ['SELECT ref, MAX(x) FROM a GROUP BY ref', []],
  ['SELECT ref + 1, MAX(x) FROM a GROUP BY ref + 1', []],
  ['SELECT ref, x FROM a GROUP BY ref, x', ['a']],
  ['SELECT COUNT(*), x FROM a GROUP BY x', ['a']],
  ['SELECT 1, MAX(x) FROM a', []],
  ['SELECT b.id, y FROM b JOIN a ON a.ref = b.id GROUP BY b.id, y, day', []],
  ['SELECT b.id, m FROM b LEFT JOIN (SELECT ref, MAX(x) m FROM a GROUP BY ref) g ON g.ref = b.id', []],
  ['SELECT id, x FROM a UNION ALL SELECT id, y FROM b', ['a', 'b']],
  ['SELECT id, MAX(x) FROM (SELECT id, x FROM a UNION ALL SELECT id, y FROM b) u GROUP BY id', []],
])('%s shares sink keys among the rows of %j', (select, tables) => {
  expect(tablesSharingSinkKeys(plan(`${TABLES}INSERT INTO out ${select}`).queries[0])).toEqual(tables);
});

test('the inputs of a union keep apart where a literal in the key names them', () => {
  const warned = (first, second) => {
    const tagged = sink('tag STRING, id INT, PRIMARY KEY (tag, id) NOT ENFORCED', 'tagged');
    const select = `SELECT '${first}', id FROM a UNION ALL SELECT '${second}', id FROM b`;
    return tablesSharingSinkKeys(plan(`${TABLES}${tagged}INSERT INTO tagged ${select}`).queries[0]);
  };
  expect([warned('a', 'b'), warned('a', 'a')]).toEqual([[], ['a', 'b']]);
});
