import { expect, test } from 'vitest';
import { plan, TABLES } from '../../../test/support/sql-scripts.js';
import { tablesSharingSinkKeys } from './shared-sink-keys.js';

test.each([
  ['SELECT id, x FROM a', []],
  ['SELECT ref, x FROM a', ['a']],
  ['SELECT a.id, y FROM a LEFT JOIN b ON a.ref = b.id', []],
  ['SELECT a.id, y FROM a LEFT JOIN b ON a.x = b.y', ['b']],
  ['SELECT b.id, x FROM a JOIN b ON a.id = b.id', []],
  ['SELECT b.id, x FROM a LEFT JOIN b ON a.id = b.id', ['a']],
  ['SELECT a.id, c.x FROM a JOIN b ON a.ref = b.id JOIN a c ON c.x = b.y', ['a']],
])('%s shares sink keys among the rows of %j', (select, tables) => {
  expect(tablesSharingSinkKeys(plan(`${TABLES}INSERT INTO out ${select}`).queries[0])).toEqual(tables);
});
