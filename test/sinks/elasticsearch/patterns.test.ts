import { expect, onTestFinished, test } from 'vitest';
import { elasticsearch } from '#elasticsearch';
import { sharedServers } from '../../support/servers.js';
import { deliveryRig, PATIENCE, useKafka } from '../delivery-rig.js';
import { startFaultProxy } from '../fault-proxy.js';
import { PAIRS, sinkPlan, uniqueName } from '../tables.js';
import { preparedIndex } from './open-index.js';
import { searchApi } from './search-index.js';

const { url } = (await sharedServers('elasticsearch')).elasticsearch;
const { call, indexes, places, removeAll } = searchApi(() => url);
const kafka = useKafka();

test('rows move and go by their key alone, a replay changes nothing, and a removed index is filled again', async () => {
  const start = `${uniqueName()}-`;
  onTestFinished(() => removeAll(start));
  const rig = await deliveryRig(kafka(), elasticsearch, [
    sinkPlan('elasticsearch', { hosts: url, index: `${start}{n}` }),
  ]);
  await rig.publish([1, 2, 3, 4].map((id) => [id, 1]));
  const first = rig.start();
  await rig.caughtUp();
  await rig.publish([[1, 2], [2, null], { tombstone: [3, 0] }, { tombstone: [9, 0] }]);
  await rig.caughtUp();
  const expected = ['1/4', '2/1', 'null/2'];
  expect(await places(start)).toEqual(expected);

  await first.stop();
  await rig.forgetOffsets();
  rig.start();
  await rig.caughtUp();
  expect(await places(start)).toEqual(expected);
  await call('DELETE', `${start}2`);
  await expect.poll(() => places(start), PATIENCE).toEqual(expected);
});

/** Two writers of one pattern, the first through a proxy. Rows 0 to 9 are in the index 1, and 2 and 3 exist. */
async function twoWriters() {
  const start = `${uniqueName()}-`;
  const proxy = await startFaultProxy(url);
  onTestFinished(() => proxy.close());
  const index = `${start}{n}`;
  const [stale, owner] = [
    await preparedIndex(url, PAIRS, { index, hosts: proxy.url }),
    await preparedIndex(url, PAIRS, { index }),
  ];
  for (const n of [3, 2, 1])
    await stale.put(
      Array.from({ length: 10 }, (_, id) => [id, n]),
      10 - n,
    );
  return { start, proxy, stale, owner };
}

test('no copy is left behind, whichever request of a move is late or the last before a crash', async () => {
  const { start, proxy, stale, owner } = await twoWriters();
  const expected = [8, 9].map((id) => `1/${id}`);
  for (let id = 0; id < 8; id++) {
    // The read, the claim, the documents and the narrowing: the owner acts just before one of them.
    let left = id % 4;
    const deletes = id >= 4;
    proxy.fault = async (request) => {
      if (left-- === 0) await (deletes ? owner.remove([[id, 0]], 30) : owner.put([[id, 3]], 30));
      return request.forward();
    };
    await stale.put([[id, 2]], 20).catch((error) => expect(error.code).toBe('elasticsearch.contended'));
    expect(left).toBeLessThan(0);
    if (!deletes) expected.push(`3/${id}`);
  }
  expect(await places(start)).toEqual(expected);

  // A writer that wrote the new copy and died before it deleted the old one.
  proxy.fault = async (request) => {
    if (!request.path.startsWith('/_bulk')) return request.forward();
    await request.forward({ body: request.body.replace(/\{"delete".*\n/, '') });
    return 'hang up';
  };
  await expect(stale.put([[8, 2]], 20)).rejects.toMatchObject({ severity: 'outage' });
  expect(await places(start)).toEqual(expect.arrayContaining(['1/8', '2/8']));
  await owner.put([[8, 3]], 30);
  expect((await places(start)).filter((place) => place.endsWith('/8'))).toEqual(['3/8']);

  proxy.fault = undefined;
  await owner.remove([[20, 0]], 30);
  expect((await stale.put([[20, 1]], 20)).superseded).toHaveLength(1);
  expect(await places(start)).not.toContain('1/20');
});

test('a row that leaves a removed index does not make it again, and only old entries of deleted rows are pruned', async () => {
  const { start, owner } = await twoWriters();
  await call('DELETE', `${start}1`);
  expect(await owner.intact()).toBe(false);
  await owner.prepare();
  await owner.put([[0, 2]], 20);
  await owner.remove(
    [
      [1, 0],
      [2, 0],
    ],
    20,
  );
  const [two, three, locator] = await indexes(start);
  expect([two, three]).toEqual([`${start}2`, `${start}3`]);

  await call('POST', `${locator}/_update/1?refresh=true`, { doc: { gone: Date.now() - 2 * 86_400_000 } });
  await owner.tend();
  const { docs } = await call('POST', `${locator}/_mget`, { ids: ['0', '1', '2'] });
  expect(docs.map(({ found }: any) => found)).toEqual([true, false, true]);
});
