import { utimes, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { outage, silentLogger } from '#model';
import { buildSnapshot } from '../../libs/lake/src/iceberg/format/build-snapshot.js';
import { newFileLocation, ownPrefix } from '../../libs/lake/src/iceberg/format/file-names.js';
import { liveFiles } from '../../libs/lake/src/iceberg/format/live-files.js';
import { readManifestList } from '../../libs/lake/src/iceberg/format/manifest-store.js';
import { Upkeep } from '../../libs/lake/src/iceberg/upkeep/upkeep.js';
import { fileNameOf } from '../../libs/lake/src/storage/storage.js';
import { LAKES } from '../support/lake.js';
import { HOUR, newTable, TestTable } from './tables.js';

const DAY = 24 * HOUR;

/** Each call lets that much more time pass, and then runs the upkeep. */
function upkeepOf(t: TestTable, logger = silentLogger) {
  let ahead = 0;
  const upkeep = new Upkeep(t.catalog, logger, { now: () => Date.now() + ahead });
  return async (millis: number) => {
    ahead += millis;
    t.table = await upkeep.run(t.table);
  };
}

async function replaceAll(t: TestTable, times: number) {
  for (let time = 0; time < times; time++) {
    await t.commit({ added: [await t.dataFile([[time, 'x']])], removed: (await t.files()).data });
  }
}

async function reached({ table }: TestTable) {
  const names = new Set<string>();
  for (const snapshot of table.metadata.snapshots) {
    const { data, deletes } = await liveFiles(table, snapshot);
    const files = [
      ...data,
      ...deletes,
      ...(await readManifestList(table, snapshot)),
      { location: snapshot['manifest-list'] },
    ];
    for (const { location } of files) names.add(fileNameOf(location));
  }
  return [...names].sort();
}

const ownFiles = async (t: TestTable) =>
  [...(await t.stored('data', 'tailrace')), ...(await t.stored('metadata', 'tailrace'))].sort();

describe.each(LAKES)('in %s', (kind) => {
  it('expiry leaves exactly the files that the retained snapshots reach', async () => {
    const t = await newTable(kind, { properties: { 'history.expire.min-snapshots-to-keep': '2' } });
    await replaceAll(t, 3);
    const lasting = await t.append([1, 'a'], [2, 'b']);
    const first = await t.deleteFile(lasting, 0);
    await t.commit({ added: [first] });
    await t.commit({ added: [await t.deleteFile(lasting, 0, 1)], removed: [first] });
    const after = upkeepOf(t);

    await after(HOUR / 2);
    expect(t.table.metadata.snapshots).toHaveLength(6);
    await after(2 * HOUR);
    expect((await t.reload()).metadata.snapshots).toHaveLength(2);
    expect(await ownFiles(t)).toEqual(await reached(t));
    expect(await t.stored('data')).toHaveLength(4);
  });

  it('the sweep removes our old orphans, and no other file', async () => {
    const t = await newTable(kind);
    await t.append([1, 'a']);
    const { storage, metadata } = t.table;
    const otherTable = { metadata: { ...metadata, 'table-uuid': crypto.randomUUID() } };
    const foreign = [
      `${metadata.location}/data/00000-0-spark.parquet`,
      newFileLocation(otherTable, 'data'),
      `${metadata.location}/data/${ownPrefix(metadata)}notes`,
    ];
    for (const location of foreign) await storage.write(location, Buffer.of(1));
    const wanted = await ownFiles(t);
    await t.offer(2, 'never committed');
    const after = upkeepOf(t);

    await after(0);
    await after(2 * DAY);
    expect(await ownFiles(t)).toHaveLength(wanted.length + 3);
    await after(2 * DAY);
    expect(await ownFiles(t)).toEqual(wanted);
    for (const location of foreign) expect(await storage.stamp(location)).toBeDefined();
  });

  it('a writer that has been replaced removes nothing of its successor', async () => {
    const t = await newTable(kind);
    await replaceAll(t, 2);
    const stale = new TestTable(t.lake, t.catalog, t.table);
    await t.append([5, 'new']);
    const after = upkeepOf(stale);
    await after(0);
    await after(4 * DAY);
    expect(await ownFiles(t)).toEqual(await reached(t));

    await upkeepOf(t)(2 * HOUR);
    stale.table = t.table;
    await t.append([6, 'newer']);
    await after(4 * DAY);
    expect(await ownFiles(t)).toEqual(await reached(t));
  });
});

it('keeps the position when other snapshots follow it', async () => {
  const t = await newTable('hadoop-disk');
  await replaceAll(t, 2);
  await t.commit({ added: [], summary: { 'tailrace.position': '9' } });
  await replaceAll(t, 2);
  await upkeepOf(t)(DAY);
  expect(t.table.metadata.snapshots.map(({ summary }) => summary['tailrace.position'])).toEqual([
    '9',
    undefined,
    undefined,
  ]);
});

it('touches nothing where gc.enabled is false, and never deletes a file imported from elsewhere', async () => {
  const t = await newTable('hadoop-disk', { properties: { 'gc.enabled': 'false' } });
  const imported = {
    ...(await t.dataFile([[1, 'a']])),
    location: `${t.table.metadata.location}-archive/a.parquet`,
  };
  await t.table.storage.write(imported.location, Buffer.of(1));
  await t.commit({ added: [imported, { ...imported, location: 'hdfs://archive/b.parquet' }] });
  await replaceAll(t, 2);
  await upkeepOf(t)(DAY);
  expect(t.table.metadata.snapshots).toHaveLength(3);

  await t.update({ properties: { 'gc.enabled': undefined } });
  await upkeepOf(t)(DAY);
  expect(await t.stored('metadata', 'tailrace')).toHaveLength(3);
  expect(await t.table.storage.stamp(imported.location)).toBeDefined();
});

it('deletes nothing unless it knows of its commit, and sweeps up later what a failure left', async () => {
  const t = await newTable('hadoop-disk');
  await replaceAll(t, 3);
  const [before, warn] = [await ownFiles(t), vi.fn()];
  const after = upkeepOf(t, { ...silentLogger, warn });
  const commit = t.catalog.commit.bind(t.catalog);
  vi.spyOn(t.catalog, 'commit').mockImplementationOnce(async (base, updates) => {
    await commit(base, updates);
    return { kind: 'unknown', cause: outage('test.lost', 'The reply was lost.', 'Wait.') };
  });
  await after(2 * HOUR);
  expect([await ownFiles(t), warn.mock.calls.length]).toEqual([before, 1]);

  await t.reload();
  const draft = `${fileURLToPath(t.table.metadata.location)}/metadata/.tailrace-draft-1`;
  await writeFile(draft, '');
  await after(4 * DAY);
  expect(await ownFiles(t)).toEqual(await reached(t));
  expect(await t.stored('metadata', '.')).toEqual([]);
});

it('deletes nothing while part of a retained snapshot cannot be read', async () => {
  const t = await newTable('hadoop-disk');
  await t.append([1, 'a']);
  const { snapshot } = await t.offer(2, 'b');
  await t.update({ snapshot: { ...snapshot, 'manifest-list': `${snapshot['manifest-list']}.lost` } });
  const before = await ownFiles(t);
  const after = upkeepOf(t);
  await after(2 * HOUR);
  await after(4 * DAY);
  expect(await ownFiles(t)).toEqual(before);
});

it("spares an orphan that is old by its name but new by the store's clock", async () => {
  const t = await newTable('hadoop-disk');
  const { location } = await t.dataFile([[1, 'a']]);
  const then = new Date(Date.now() + 4 * DAY);
  await utimes(fileURLToPath(location), then, then);
  const after = upkeepOf(t);
  await after(0);
  await after(4 * DAY);
  expect(await t.stored('data')).toHaveLength(1);
});

it('refuses to commit a file that waited so long that it was swept', async () => {
  const t = await newTable('hadoop-disk');
  const file = await t.dataFile([[1, 'a']]);
  const swept = { ...file, location: file.location.replace(/-\d{13}-/, `-${Date.now() - 4 * DAY}-`) };
  await expect(buildSnapshot(t.table, { added: [swept] })).rejects.toMatchObject({
    code: 'storage.missing-file',
  });
});
