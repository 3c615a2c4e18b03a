import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { outage } from '#model';
import { FILE_PATH_ID } from '../../../libs/lake/src/iceberg/format/content-file.js';
import { currentSchema } from '../../../libs/lake/src/iceberg/format/metadata.js';
import { parsePartitionSpec } from '../../../libs/lake/src/iceberg/format/partition-spec.js';
import { LAKES } from '../../support/lake.js';
import { type Exchange, startFaultProxy } from '../fault-proxy.js';
import { atStep, attempt, column, ID, lakeRig, range, schemaOf, scratchFolder } from './lake-rig.js';

const pairs = (count: number, n: number, from = 0) => range(count, from).map((id) => [id, n]);

test.each(LAKES)('on %s, every reader sees the last state of each key', async (lake) => {
  const rig = await lakeRig({
    lake,
    partitionBy: ['bucket(2, id)'],
    options: { 'sink.compaction.commit.interval': '3' },
  });
  const first = await rig.writer();
  await first.commit(pairs(20, 0));
  await first.commit([...pairs(5, 1), { remove: [19] }]);
  const second = await rig.writer();
  const wider = schemaOf(
    2,
    column(1, 'id', 'BIGINT', false),
    column(2, 'm', 'INT'),
    column(3, 's', 'STRING'),
  );
  await second.commit(
    [
      [0n, 2, 'x'],
      [1n, 2, 'y'],
      [2n, 2, null],
      [3n, 2, null],
    ],
    wider,
  );
  await second.commit([{ remove: [18n] }], wider);
  expect((await rig.metadata()).snapshots.map(({ summary }) => summary.operation)).toContain('replace');
  const rows = range(18).map((id) => [BigInt(id), id < 4 ? 2 : id < 5 ? 1 : 0, ['x', 'y'][id] ?? null]);
  expect(await rig.rows()).toEqual(rows);
  await rig.expectEverywhere(rows);
});

test('of several versions of a key in one commit, spread over spills and files, only the last is seen', async () => {
  const rig = await lakeRig({ rowBytes: 1, properties: { 'write.target-file-size-bytes': '100' } });
  const writer = await rig.writer();
  await writer.write([[1, 1], [2, 1], ...pairs(30, 1, 10)]);
  await writer.write([
    [1, 2],
    [2, 2],
    [10, 2],
  ]);
  await writer.commit([{ remove: [2] }]);
  expect((await rig.files()).data.length).toBeGreaterThan(1);
  await rig.expectEverywhere([[1, 2], [10, 2], ...pairs(29, 1, 11)]);
});

test('a row that moves to another partition, or is deleted by its key alone, leaves its old one', async () => {
  const rig = await lakeRig({ partitionBy: ['n'] });
  const writer = await rig.writer();
  await writer.commit([
    [1, 1],
    [2, 1],
    [3, 1],
    [4, null],
    [5, null],
  ]);
  await writer.commit([[1, 2], { remove: [2] }, [4, 1]]);
  expect((await rig.files()).deletes.map(({ partition }) => partition[0]).sort()).toEqual([1, null]);
  await rig.expectEverywhere([
    [1, 2],
    [3, 1],
    [4, 1],
    [5, null],
  ]);
});

test('other partition keys apply to new rows, and old rows are still found', async () => {
  const schema = schemaOf(1, ID, column(2, 'at', { kind: 'TIMESTAMP', precision: 0 }));
  const rig = await lakeRig({ schema });
  const day = 86_400_000_000n;
  await (
    await rig.writer()
  ).commit([
    [1, 0n],
    [2, 0n],
  ]);
  const options = { 'partition.key': `${rig.target.table.namespace}.t:day(at),truncate[10](id)` };
  await (
    await rig.writer({ options })
  ).commit([
    [1, day * 1000n],
    [25, -day * 1000n],
  ]);
  expect((await rig.files()).data.map(({ partition }) => partition.join()).sort()).toEqual([
    '',
    '-1,20',
    '1,0',
  ]);
  await rig.expectEverywhere([
    [1, day],
    [2, 0n],
    [25, -day],
  ]);
});

test('a delete file tells readers which data files it reaches, and a file with no row left is dropped', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(3, 0));
  const [{ location }] = (await rig.files()).data as [any];
  await writer.commit(pairs(3, 0, 3));
  await writer.commit([{ remove: [0] }]);
  const [file] = (await rig.files()).deletes;
  const bounds = [file!.lowerBounds, file!.upperBounds].map((each) =>
    Buffer.from(each!.get(FILE_PATH_ID)!).toString(),
  );
  expect([...bounds, file!.referencedDataFile]).toEqual([location, location, location]);
  await writer.commit([{ remove: [1] }, { remove: [2] }]);
  expect(await rig.files()).toMatchObject({ data: [{ recordCount: 3 }], deletes: [] });
  await rig.expectEverywhere(pairs(3, 0, 3));
});

test('a flush that changes no row writes nothing, and an empty table can be read', async () => {
  const rig = await lakeRig({ sql: true });
  const writer = await rig.writer();
  await writer.commit([{ remove: [1] }]);
  expect((await rig.metadata()).snapshots).toEqual([]);
  await rig.expectEverywhere([]);
  await writer.commit([
    [1, 1],
    [2, 1],
  ]);
  await writer.commit([{ remove: [2] }]);
  const before = await rig.metadata();
  await writer.commit([{ remove: [2] }, { remove: [9] }]);
  await writer.commit();
  expect(await rig.metadata()).toEqual(before);
});

test('a writer resumes from the table, and forgets what it had not flushed', async () => {
  const rig = await lakeRig({ rowBytes: 1 });
  const writer = await rig.writer();
  await writer.commit(pairs(3, 0));
  await writer.write(pairs(5, 1));
  expect(await writer.resume()).toBe(3);
  await writer.commit([[9, 9]]);
  expect(await rig.rows()).toEqual([...pairs(3, 0), [9, 9]]);
});

test.each(['hadoop-disk', 'rest-disk'] as const)(
  'on %s, of two writers the later one is refused',
  async (lake) => {
    const rig = await lakeRig({ lake });
    const [stale, racing, winner] = [await rig.writer(), await rig.writer(), await rig.writer()];
    await Promise.all([stale, racing].map((writer) => writer.write(pairs(100, 1))));
    atStep('commit.manifests-written', () => winner.commit([...pairs(100, 1), [0, 2]]));
    expect(await racing.flush()).toBe('lost');
    expect(await stale.connector.intact(attempt.signal)).toBe(false);
    expect(await stale.flush()).toBe('lost');
    expect(await stale.resume()).toBe(101);
    expect(await rig.rows()).toEqual([[0, 2], ...pairs(99, 1, 1)]);
    expect((await rig.files()).data).toHaveLength(1);
  },
);

test('an instance that has lost its task commits nothing', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.write([[1, 1]]);
  const lost = { ...attempt, confirm: () => Promise.reject(new Error('revoked')) };
  await expect(writer.connector.flush!(new Map([[0, 1]]), lost)).rejects.toThrow('revoked');
  expect(await rig.rows()).toEqual([]);
});

test('a repair at the same positions is committed, and the running writer follows it', async () => {
  const rig = await lakeRig();
  const running = await rig.writer();
  await running.commit(pairs(3, 0));
  await running.write([[1, 2]]);
  const repair = await rig.writer();
  await repair.write([
    [1, 1],
    [2, 1],
  ]);
  expect(await repair.connector.flush!(new Map([[0, 3]]), attempt)).toBe('durable');
  expect(await running.flush()).toBe('durable');
  expect(await rig.rows()).toEqual([
    [0, 0],
    [1, 2],
    [2, 1],
  ]);
});

async function proxiedRig() {
  const rig = await lakeRig({ lake: 'rest-disk' });
  const proxy = await startFaultProxy(rig.target.catalog.properties.uri!);
  onTestFinished(() => proxy.close());
  const writer = await rig.writer({ options: { 'catalog.properties.uri': proxy.url } });
  await writer.commit(pairs(10, 0));
  await writer.write(pairs(5, 1));
  const expectOnce = async () => {
    expect((await rig.metadata()).snapshots).toHaveLength(2);
    await writer.commit([{ remove: [0] }]);
    await rig.expectEverywhere([...pairs(4, 1, 1), ...pairs(5, 0, 5)], ['java']);
  };
  return { proxy, writer, expectOnce };
}

test('a commit whose reply is lost is found in the table, and is not made twice', async () => {
  const { proxy, writer, expectOnce } = await proxiedRig();
  let down = false;
  proxy.fault = async (exchange) => {
    if (down) return 'hang up';
    const reply = await exchange.forward();
    down = exchange.method === 'POST';
    return down ? 'hang up' : reply;
  };
  await expect(writer.flush()).rejects.toMatchObject({ severity: 'outage' });
  proxy.fault = undefined;
  expect(await writer.flush()).toBe('durable');
  await expectOnce();
});

test('a commit that lands while it is being made again counts once, and keeps its files', async () => {
  const { proxy, writer, expectOnce } = await proxiedRig();
  let late: Exchange | undefined;
  proxy.fault = (exchange) =>
    exchange.method === 'POST' ? ((late = exchange), 'hang up') : exchange.forward();
  await expect(writer.flush()).rejects.toMatchObject({ severity: 'outage' });
  proxy.fault = undefined;
  atStep('commit.manifests-written', () => late!.forward());
  expect(await writer.flush()).toBe('durable');
  await expectOnce();
});

test.each([
  'commit.staged',
  'commit.data-uploaded',
  'commit.files-written',
  'commit.manifests-written',
  'commit.published',
])('a flush that meets an outage at %s can be repeated', async (step) => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(3, 0));
  await writer.write([[1, 1]]);
  atStep(step, () => Promise.reject(outage('test.outage', 'Down.', 'Wait.')));
  await expect(writer.flush()).rejects.toMatchObject({ code: 'test.outage' });
  expect(await writer.flush()).toBe('durable');
  expect(await rig.rows()).toEqual([
    [0, 0],
    [1, 1],
    [2, 0],
  ]);
  expect((await rig.metadata()).snapshots).toHaveLength(2);
});

test('the key index is built again when its files are damaged or deleted', async () => {
  const directory = scratchFolder();
  const rig = await lakeRig({ directory, options: { 'sink.compaction.enabled': 'false' } });
  await (await rig.writer()).commit(pairs(1000, 0));
  const segments = readdirSync(join(directory, 'keys'), { recursive: true, withFileTypes: true }).filter(
    (each) => each.isFile(),
  );
  expect(segments).toHaveLength(1);
  const path = join(segments[0]!.parentPath, segments[0]!.name);
  writeFileSync(path, readFileSync(path).fill(0, 9000));
  const writer = await rig.writer();
  await writer.commit(pairs(900, 1));
  expect(await rig.rows()).toEqual([...pairs(900, 1), ...pairs(100, 0, 900)]);
  rmSync(directory, { recursive: true });
  await writer.commit(pairs(950, 2));
  expect(await rig.rows()).toEqual([...pairs(950, 2), ...pairs(50, 0, 950)]);
});

test('if spilled rows vanish from the local disk, nothing is committed, and the writer starts again', async () => {
  const rig = await lakeRig({ rowBytes: 10_000 });
  const writer = await rig.writer();
  await writer.write(pairs(100, 0));
  rmSync(writer.directory, { recursive: true });
  await expect(writer.commit([[500, 0]])).rejects.toMatchObject({ code: 'lake.disk', severity: 'outage' });
  expect(await writer.flush()).toBe('lost');
  expect(await writer.resume()).toBe(0);
  await writer.commit(pairs(2, 0));
  expect(await rig.rows()).toEqual(pairs(2, 0));
});

test('after 500 commits of updates a table has few files and snapshots, and its position', async () => {
  const rig = await lakeRig({ properties: { 'history.expire.max-snapshot-age-ms': '1' } });
  const writer = await rig.writer();
  await writer.commit(pairs(2000, 0));
  let most = 0;
  for (const n of range(500, 1)) {
    await writer.commit(n === 250 ? [{ remove: [2] }] : [[1, n]]);
    if (n % 7) continue;
    const { data, deletes } = await rig.files();
    most = Math.max(most, data.length + deletes.length);
  }
  expect(most).toBeLessThan(12);
  expect((await rig.metadata()).snapshots.length).toBeLessThan(150);
  expect(await (await rig.writer()).resume()).toBe(2500);
  await rig.expectEverywhere([[0, 0], [1, 500], ...pairs(1997, 0, 3)]);
});

test('a table that was worn by deletes is rewritten once it is idle, and then left alone', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(100, 0));
  await writer.commit(range(50).map((id) => ({ remove: [id] })));
  await writer.connector.tend!(attempt);
  expect(await rig.files()).toMatchObject({ data: [{ recordCount: 50 }], deletes: [] });
  await writer.connector.tend!(attempt);
  expect((await rig.metadata()).snapshots).toHaveLength(3);
});

test('a few deletes are rewritten away only when the table has been quiet for minutes', async () => {
  const rig = await lakeRig();
  const writer = await rig.writer();
  await writer.commit(pairs(100, 0));
  await writer.commit([{ remove: [0] }, { remove: [1] }]);
  await writer.connector.tend!(attempt);
  expect((await rig.files()).deletes).toHaveLength(1);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 6 * 60_000);
  await writer.connector.tend!(attempt).finally(() => clock.mockRestore());
  expect(await rig.files()).toMatchObject({ data: [{ recordCount: 98 }], deletes: [] });
});

test('rows that were staged under new partition keys are not committed under a spec that came first', async () => {
  const rig = await lakeRig();
  await (await rig.writer()).commit(pairs(2, 0));
  const writer = await rig.writer({ partitionBy: ['n'], rowBytes: 1 });
  await writer.write([[5, 7]]);
  const table = (await rig.catalog.load(rig.target.table))!;
  await rig.catalog.commit(table, {
    spec: parsePartitionSpec(['id'], currentSchema(table.metadata), table.metadata),
  });
  expect(await writer.flush()).toBe('lost');
});
