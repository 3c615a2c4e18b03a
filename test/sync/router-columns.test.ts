import { expect, test } from 'vitest';
import { typeName } from '#model';
import { schemaOf, SimulatedRouter } from './simulated-router.js';

const MERGE = 'route:\n  - source-table: db.s_\\.*\n    sink-table: db.all\n';
const projecting = (projection: string) =>
  new SimulatedRouter(`transform:\n  - source-table: db.t\n    projection: ${projection}`);

function columnsOf(router: SimulatedRouter, sink: string) {
  return router.listings
    .get(sink)!
    .schema!.columns.map(({ id, name, type }) => `${id} ${name} ${typeName(type)}`);
}

test('renames and drops flow through plain references, and expressions follow a renamed column', () => {
  const router = projecting('id, a, b, a + 1 AS next');
  router.define('t', schemaOf(1, '1 id INT', '2 a INT', '3 b INT'));
  router.write('t', [1, 10, 20]);
  router.define('t', schemaOf(2, '1 code INT', '2 z BIGINT'));
  router.restart();
  router.write('t', [2, 11n]);
  expect(columnsOf(router, 't')).toEqual(['1 code INT', '2 z BIGINT', '4 next BIGINT']);
  expect(router.rows('t')[1]).toEqual({ code: 2, z: 11n, next: 12n });
  expect(router.listings.get('t')!.schema!.revision).toBe(2);
});

test('a column that a projection hides stays hidden when it is renamed', () => {
  const router = projecting("\\*, 'hidden' AS card");
  router.define('t', schemaOf(1, '1 id INT', '2 card STRING'));
  router.define('t', schemaOf(2, '1 id INT', '2 pan STRING'));
  router.write('t', [1, '4111']);
  expect(router.rows('t')).toEqual([{ id: 1, card: 'hidden' }]);
});

test('a column that is dropped and added again is a new one, and an empty table keeps its ids over restarts', () => {
  const router = projecting('\\*');
  router.define('t', schemaOf(1, '1 id INT', '2 a INT'));
  router.restart();
  router.define('t', schemaOf(3, '1 id INT', '3 a INT'));
  router.restart();
  expect(columnsOf(router, 't')).toEqual(['1 id INT', '3 a INT']);
});

test('rows written before a drop keep the column, although the listing is read first', () => {
  const router = projecting('\\*');
  router.define('t', schemaOf(1, '1 id INT', '2 a INT'));
  router.write('t', [1, 5], { read: false });
  router.define('t', schemaOf(2, '1 id INT'));
  expect([router.events[0]!.after, columnsOf(router, 't')]).toEqual([[1, 5], ['1 id INT']]);
});

test('a missing column sets only its table aside, until the column is added', () => {
  const router = projecting('id, late * 2 AS twice');
  for (const name of ['t', 'u']) {
    router.define(name, schemaOf(1, '1 id INT', '2 a INT'));
    router.write(name, [1, 1]);
  }
  expect([router.listings.get('t')!.trouble!.code, router.rows('u').length]).toEqual([
    'sql.unknown-column',
    1,
  ]);
  router.define('t', schemaOf(2, '1 id INT', '2 a INT', '3 late INT'));
  router.write('t', [2, 1, 4]);
  expect([router.listings.get('t')!.trouble, router.rows('t')]).toEqual([
    undefined,
    [
      { id: 1, twice: null },
      { id: 2, twice: 8 },
    ],
  ]);
});

test.each([
  ['INT', 2 ** 31 - 1, 'BIGINT', 'BIGINT', 2147483647n],
  ['BIGINT', 2n ** 63n - 1n, 'DECIMAL 5 2', 'DECIMAL(21, 2)', 922337203685477580700n],
  ['INT', 16_777_217, 'FLOAT', 'DOUBLE', 16_777_217],
  ['BIGINT', 2n ** 53n + 1n, 'DOUBLE', 'STRING', '9007199254740993'],
  ['DATE', 1, 'TIMESTAMP 3', 'TIMESTAMP(3)', 86_400_000_000_000n],
  ['TIMESTAMP 6', 1000n, 'INT', 'STRING', '1970-01-01 00:00:00.000001'],
  ['BOOLEAN', true, 'TINYINT', 'TINYINT', 1],
  ['STRING', 'é', 'BYTES', 'BYTES', Buffer.from('é')],
])('a stored %s value of %s is whole once a %s shard joins', (first, value, second, widest, widened) => {
  const router = new SimulatedRouter(MERGE);
  router.define('s_1', schemaOf(1, '1 id INT', `2 v ${first}`));
  router.write('s_1', [1, value]);
  router.define('s_2', schemaOf(1, '1 id BIGINT', '2 extra INT', `3 v ${second}`));
  router.write('s_2', [1n, 7, null]);
  router.write('s_2', [1n]);
  expect(columnsOf(router, 'all')).toEqual(['1 id BIGINT', `2 v ${widest}`, '3 extra INT']);
  expect(router.rows('all')).toEqual([{ id: 1n, v: widened, extra: null }]);
});

test('a rename that rolls across shards loses no value, and shows once all have it', () => {
  const router = new SimulatedRouter(MERGE);
  for (const [id, name] of ['s_1', 's_2'].entries()) {
    router.define(name, schemaOf(1, '1 id INT', '2 old STRING', '3 gone INT'));
    router.write(name, [id, name, 0]);
  }
  const altered = schemaOf(2, '1 id INT', '2 new STRING');
  router.define('s_1', altered);
  router.write('s_1', [2, 'later']);
  expect(columnsOf(router, 'all')).toEqual(['1 id INT', '2 old STRING', '3 gone INT']);
  router.define('s_2', altered);
  expect(router.rows('all')).toEqual([
    { id: 0, new: 's_1' },
    { id: 1, new: 's_2' },
    { id: 2, new: 'later' },
  ]);
});

test('a shard with another key is reported while the others go on', () => {
  const router = new SimulatedRouter(MERGE);
  router.define('s_1', schemaOf(1, '1 id INT', '2 v INT'));
  router.define('s_2', schemaOf(1, '1 v INT', '2 id INT'));
  for (const name of ['s_1', 's_2']) router.write(name, [1, 2]);
  expect([router.listings.get('all')!.trouble!.code, router.rows('all')]).toEqual([
    'route.key-mismatch',
    [{ id: 1, v: 2 }],
  ]);
});

test('a table takes a new key with its first row under it, after the deletes of the old one', () => {
  const router = projecting('\\*');
  router.define('t', schemaOf(1, '1 id INT', '2 v INT'));
  router.write('t', [1, 2]);
  const [listedEarly, rekeyed] = [
    router.events.length,
    { ...schemaOf(2, '1 id INT', '2 v INT'), key: [1, 0] },
  ];
  router.write('t', [1], { read: false });
  router.define('t', rekeyed);
  expect([router.events.length - listedEarly, router.listings.get('t')!.schema!.key]).toEqual([2, [0]]);
  router.write('t', [1, 3]);
  expect([router.listings.get('t')!.schema!.key, router.rows('t')]).toEqual([[1, 0], [{ id: 1, v: 3 }]]);
});

test('a table that is dropped and made again keeps its key', () => {
  const router = projecting('\\*');
  router.define('t', schemaOf(1, '1 id INT', '2 v INT'));
  router.write('t', [1, 2]);
  router.define('t', schemaOf(2, '3 id INT', '4 v INT'));
  router.write('t', [1, 3]);
  expect([router.listings.get('t')!.trouble, router.rows('t')]).toEqual([undefined, [{ id: 1, v: 3 }]]);
});

test('a shard whose key would change the merged one under written rows is set aside', () => {
  const router = new SimulatedRouter(MERGE);
  router.define('s_1', schemaOf(1, '1 id INT', '2 v INT'));
  router.write('s_1', [1, 2]);
  router.define('s_2', schemaOf(1, '1 id STRING', '2 v INT'));
  expect(router.listings.get('all')!.trouble!.code).toBe('route.key-changed');
});
