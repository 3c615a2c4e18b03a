import { beforeAll, describe, expect, test } from 'vitest';
import { lake } from '#lake';
import { type Lake, newLake, readLake } from '../../support/lake.js';
import { useKafka } from '../delivery-rig.js';
import { failAfterWriting, sinkRig, sinkSuite, type SinkUnderTest } from '../sink-suite.js';

let rest: Lake;
beforeAll(async () => void (rest = await newLake('rest-disk')));
const kafka = useKafka();

const url = () => rest.catalog.properties.uri!;
const tableUrl = (name: string) => `${url()}/v1/namespaces/${rest.namespace}/tables/${name}`;

async function read(name: string) {
  if (!(await fetch(tableUrl(name), { method: 'HEAD' })).ok) return {};
  const { rows } = await readLake('duckdb', {
    catalog: rest.catalog,
    table: { namespace: rest.namespace, name },
  });
  const byId = Object.fromEntries(rows);
  if (Object.keys(byId).length < rows.length) throw new Error(`A key has several rows: ${rows.join(' ')}`);
  return byId;
}

const store: SinkUnderTest = {
  definition: {
    ...lake,
    open: (options, context) => lake.open(options, { ...context, checkpointMillis: 50 }),
  },
  keepsPositions: true,
  url,
  options: (uri, name) => ({
    uri,
    'catalog-database': rest.namespace,
    'catalog-table': name,
    'rest.client.socket-timeout-ms': '3000',
  }),
  isWrite: ({ method, path }) => method === 'POST' && path.includes('/tables/'),
  read,
  remove: async (name) => void (await fetch(tableUrl(name), { method: 'DELETE' })),
};

describe('a lake in a REST catalog, like every sink', () => sinkSuite(kafka, store));

test('a commit that is reported as failed is found in the table, and is not made again', async () => {
  const rig = await sinkRig(kafka(), store, 1);
  rig.onWrites(Infinity, failAfterWriting);
  await rig.publish([
    [1, 1],
    [2, 1],
  ]);
  const instance = rig.start();
  await rig.caughtUp();
  const commits = () => rig.proxy.seen.filter(store.isWrite).length;
  const before = commits();
  await rig.publish([[1, 2]]);
  await rig.caughtUp();
  expect([await rig.rows(), commits() - before, instance.outages()]).toEqual([{ 1: 2, 2: 1 }, 1, []]);
});
