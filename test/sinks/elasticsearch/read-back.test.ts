import { expect, test } from 'vitest';
import { sharedServers } from '../../support/servers.js';
import { PAIRS, uniqueName } from '../tables.js';
import { ACCEPTED, openIndex, preparedIndex } from './open-index.js';
import { searchApi } from './search-index.js';

const { url } = (await sharedServers('elasticsearch')).elasticsearch;
const { call, indexes, places } = searchApi(() => url);
const NOW = Date.now() * 1000;

test('an index is read over several pages, and a missing one is not made', async () => {
  const sink = await openIndex(url);
  expect([await sink.read(), await indexes(sink.index)]).toEqual([undefined, []]);
  await sink.prepare();
  const rows = Array.from({ length: 1000 }, (_, id) => [id, id % 2 ? null : id]);
  await sink.put(rows);
  expect(await sink.read()).toEqual({ rows, flaws: [] });
});

test('what was changed behind its back is reported and repaired, and the pipeline can go on writing it', async () => {
  const sink = await preparedIndex(url);
  const rows = [1, 2, 3, 4, 5].map((id) => [id, id]);
  await sink.put(rows, NOW);
  const edit = (id: unknown, document: object) => call('PUT', `${sink.index}/_doc/${id}`, document);
  await edit(1, { id: 1, n: 1.5 });
  await edit(2, { id: 2, n: 2, note: 'x' });
  await call('DELETE', `${sink.index}/_doc/3`);
  await edit(4, { id: 5, n: 5 });
  await edit(6, { id: 6, n: 6 });
  await edit('junk', { id: [1, 2] });

  const { rows: found, flaws } = (await sink.read())!;
  expect(found).toEqual([
    [1, null],
    [2, 2],
    [5, 5],
    [6, 6],
  ]);
  expect(flaws.map(({ kind, location, key, fields }) => [location.id, kind, key, fields]).sort()).toEqual([
    ['1', 'unreadable', [1], ['n']],
    ['2', 'extra-fields', [2], ['note']],
    ['4', 'misplaced', [5], []],
    ['junk', 'misplaced', undefined, []],
  ]);

  const strays = flaws.filter(({ kind }) => kind === 'misplaced').map(({ location }) => ({ location }));
  const suspects = [...[1, 2, 3, 4, 6].map((id) => ({ key: [id] })), ...strays];
  expect(await sink.repair(suspects, async () => [...rows.slice(0, 4), null, null, null])).toEqual(
    suspects.map(() => true),
  );
  expect(await sink.read()).toEqual({ rows, flaws: [] });
  expect(await sink.put([...rows, [6, 6]], NOW + 2)).toEqual(ACCEPTED);
});

test.each(['', '{n}'])(
  'a repair of the index x-%s undoes no write that comes after it began',
  async (pattern) => {
    const start = `${uniqueName()}-`;
    const sink = await preparedIndex(url, PAIRS, { index: start + pattern });
    await sink.put(
      [1, 2, 3].map((id) => [id, 1]),
      NOW,
    );
    await call('PUT', `${start}${pattern && 1}/_doc/3`, { id: 9, n: 1 });
    const [stray] = (await sink.read())!.flaws;
    await sink.put([[3, 1]], NOW + 5);

    const mended = await sink.repair(
      [{ key: [1] }, { key: [2] }, { key: [4] }, { location: stray!.location }],
      async () => {
        await sink.put(
          [
            [1, 2],
            [4, 2],
          ],
          NOW + 10,
        );
        await sink.remove([[2, 0]], NOW + 10);
        return [[1, 1], [2, 1], null, null];
      },
    );
    expect(mended).toEqual([false, false, false, false]);
    expect((await sink.read())!.rows).toEqual([
      [1, 2],
      [3, 1],
      [4, 2],
    ]);
  },
);

test('a document in the wrong index of a pattern, and a second copy of a row, are found and removed', async () => {
  const start = `${uniqueName()}-`;
  const sink = await preparedIndex(url, PAIRS, { index: `${start}{n}` });
  await sink.put(
    [
      [1, 1],
      [2, 2],
    ],
    NOW,
  );
  await call('PUT', `${start}2/_doc/1`, { id: 1, n: 2 });
  await call('PUT', `${start}1/_doc/2`, { id: 2, n: 2 });
  await call('PUT', `${start}archive/_doc/1`, { id: 1, n: 0 });
  const { rows, flaws } = (await sink.read())!;
  expect(rows.map(String).sort()).toEqual(['1,1', '1,2', '2,2']);
  expect(flaws).toMatchObject([{ kind: 'misplaced', key: [2], location: { container: `${start}1` } }]);

  await sink.repair([{ key: [1] }, { location: flaws[0]!.location }], async () => [[1, 1], null]);
  expect(await places(start)).toEqual(['1/1', '2/2', 'archive/1']);
  expect(await sink.put([[1, 2]], NOW + 1)).toEqual(ACCEPTED);
});
