import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Storage } from '../../storage/storage.js';
import { buildSnapshot } from './build-snapshot.js';
import type { ContentFile, SnapshotChange } from './content-file.js';
import { liveFiles } from './live-files.js';
import { decodeManifestList } from './manifest-list.js';
import { currentSnapshot } from './metadata.js';
import { firstMetadata, nextMetadata } from './next-metadata.js';
import type { Table } from './table.js';

function tableInMemory() {
  const stored = new Map<string, Buffer>();
  const traffic = { bytes: 0 };
  const count = (bytes: Buffer) => ((traffic.bytes += bytes.length), bytes);
  const storage = {
    read: async (location) => count(stored.get(location)!),
    write: async (location, bytes) => void stored.set(location, count(Buffer.from(bytes))),
  } as Storage;
  const schema = { type: 'struct', fields: [{ id: 1, name: 'n', type: 'int', required: false }] } as const;
  const metadata = firstMetadata('/t', { schema, partitionBy: ['n'] });
  const state = {
    stored,
    traffic,
    table: { name: { namespace: 'a', name: 't' }, metadata, version: '', storage } as Table,
    async commit(change: SnapshotChange) {
      const snapshot = await buildSnapshot(state.table, change);
      state.table = { ...state.table, metadata: nextMetadata(state.table.metadata, { snapshot }) };
      return snapshot;
    },
    listed: () => decodeManifestList(stored.get(currentSnapshot(state.table.metadata)!['manifest-list'])!),
  };
  return state;
}

let made = 0;
function file(content: ContentFile['content'] = 'data'): ContentFile {
  const location = `/t/data/${crypto.randomUUID()}`;
  return {
    content,
    location,
    format: 'PARQUET',
    specId: 0,
    partition: [++made % 3],
    recordCount: made,
    size: 10,
  };
}

it('lists exactly the files added and not removed, with their first sequence numbers and true totals', async () => {
  const step = fc.record({
    data: fc.nat(3),
    deletes: fc.nat(2),
    removals: fc.array(fc.nat(), { maxLength: 2 }),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 40 }), async (steps) => {
    const t = tableInMemory();
    let model: (ContentFile & { sequenceNumber: number })[] = [];
    for (const [index, { data, deletes, removals }] of steps.entries()) {
      const removed = model.filter((_, at) => removals.some((pick) => pick % (3 * model.length) === at));
      const added = Array.from({ length: data + deletes }, (_, at) =>
        file(at < data ? 'data' : 'position-deletes'),
      );
      const { summary } = await t.commit({ added, removed });
      model = [
        ...model.filter((each) => !removed.includes(each)),
        ...added.map((each) => ({ ...each, sequenceNumber: index + 1 })),
      ];

      const byCount = (files: ContentFile[]) => files.toSorted((a, b) => a.recordCount - b.recordCount);
      const rows = (content: string) =>
        String(model.reduce((sum, each) => sum + (each.content === content ? each.recordCount : 0), 0));
      const live = await liveFiles(t.table);
      expect(byCount([...live.data, ...live.deletes])).toMatchObject(byCount(model));
      expect(summary).toMatchObject({
        'total-records': rows('data'),
        'total-position-deletes': rows('position-deletes'),
        'total-files-size': String(10 * model.length),
      });
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
});

it('names the operation after what changed', async () => {
  const t = tableInMemory();
  const [a, b] = [file(), file()];
  const changes: [SnapshotChange, string][] = [
    [{ added: [a, b] }, 'append'],
    [{ added: [file('position-deletes')] }, 'delete'],
    [{ added: [file(), file('position-deletes')] }, 'overwrite'],
    [{ added: [], removed: [a] }, 'delete'],
    [{ added: [file()], removed: [b], rewrite: true }, 'replace'],
  ];
  for (const [change, operation] of changes)
    expect((await t.commit(change)).summary.operation).toBe(operation);
  await expect(t.commit({ added: [], removed: [a] })).rejects.toMatchObject({
    code: 'iceberg.file-not-live',
  });
});

it('moves a small part of the manifests to change a large table', async () => {
  const t = tableInMemory();
  const files = Array.from({ length: 20_480 }, () => file());
  for (let at = 0; at < files.length; at += 2048) await t.commit({ added: files.slice(at, at + 2048) });
  const whole = t.listed().reduce((sum, { size }) => sum + size, 0);
  t.traffic.bytes = 0;
  await t.commit({ added: [file()] });
  expect(t.traffic.bytes).toBeLessThan(whole / 50);
  await t.commit({ added: [], removed: [{ ...files[0]!, sequenceNumber: 1 }] });
  expect(t.traffic.bytes).toBeLessThan(whole / 6);
});

it('keeps the manifests few under many small commits', async () => {
  const t = tableInMemory();
  for (let commits = 0; commits < 300; commits++) await t.commit({ added: [file()] });
  expect(t.listed().length).toBeLessThan(20);
  expect((await liveFiles(t.table)).data).toHaveLength(300);
});

it('stops at a manifest that is cut short', async () => {
  const t = tableInMemory();
  await t.commit({ added: [file()] });
  const { location } = t.listed()[0]!;
  const whole = t.stored.get(location)!;
  for (const length of [0, 100, whole.indexOf(whole.subarray(-16)) + 16, whole.length - 1]) {
    t.stored.set(location, whole.subarray(0, length));
    await expect(liveFiles(t.table)).rejects.toMatchObject({ code: 'iceberg.unreadable' });
  }
});
