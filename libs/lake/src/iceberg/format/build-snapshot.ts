import { randomBytes } from 'node:crypto';
import { stop } from '#model';
import { inParallel } from '../../storage/in-parallel.js';
import { missingFile } from '../../storage/location.js';
import type { Properties } from '../../storage/storage.js';
import type { SnapshotChange } from './content-file.js';
import { namedAt, newFileLocation, ORPHAN_MILLIS } from './file-names.js';
import { liveFiles, liveFilesIn } from './live-files.js';
import type { Entry } from './manifest-entry.js';
import { liveCount, type Manifest } from './manifest-list.js';
import { dueForMerging, MOST_ENTRIES } from './manifest-merge.js';
import { readManifestList, writeManifest, writeManifestList } from './manifest-store.js';
import { currentSnapshot, type Snapshot } from './metadata.js';
import { nextMetadata, nextTime } from './next-metadata.js';
import { hasTotals, snapshotSummary, totalsOf } from './snapshot-summary.js';
import { isEnabled } from './table-properties.js';
import type { Table, TableUpdates } from './table.js';

type Removal = NonNullable<SnapshotChange['removed']>;

/**
 * Writes the manifests and the manifest list of a snapshot that follows the current one. It is for one commit on this
 * very version. Manifests that lose no file are listed again unread, unless they are due for merging.
 */
export async function buildSnapshot(
  base: Table,
  change: SnapshotChange,
  { schema, spec }: Pick<TableUpdates, 'schema' | 'spec'> = {},
): Promise<Snapshot> {
  const table = { ...base, metadata: nextMetadata(base.metadata, { schema, spec }) };
  const { metadata } = table;
  const parent = currentSnapshot(metadata);
  const snapshotId = randomBytes(8).readBigUInt64BE() >> 1n;
  const sequenceNumber = metadata['last-sequence-number'] + 1;
  const identity = { 'snapshot-id': snapshotId, 'sequence-number': sequenceNumber };
  await requireUnswept(table, change.added);

  const inherited = (await readManifestList(table, parent)).filter((manifest) => liveCount(manifest) !== 0);
  const rewritten = await holdersOf(table, inherited, change.removed ?? []);
  for (const manifest of inherited) if (!manifest.counts) rewritten.add(manifest);
  if (isEnabled(metadata, 'commit.manifest-merge.enabled')) {
    for (const manifest of dueForMerging(inherited.filter((each) => !rewritten.has(each))))
      rewritten.add(manifest);
  }

  const leaving = new Set(change.removed?.map((file) => file.location));
  const carried = (await inParallel([...rewritten], (manifest) => liveFilesIn(table, manifest)))
    .flat()
    .map((file): Entry =>
      leaving.has(file.location)
        ? { status: 'deleted', file: { ...file, snapshotId } }
        : { status: 'existing', file },
    );
  const added = change.added.map((file): Entry => ({
    status: 'added',
    file: {
      ...file,
      sequenceNumber: file.sequenceNumber ?? sequenceNumber,
      fileSequenceNumber: sequenceNumber,
      snapshotId,
    },
  }));
  const written = await inParallel([...intoManifests(added), ...intoManifests(carried)], (entries) =>
    writeManifest(table, identity, entries),
  );

  const removed = carried.filter(({ status }) => status === 'deleted').map(({ file }) => file);
  const summary = snapshotSummary(
    await totalsAt(table, parent),
    change.added,
    removed,
    change.rewrite ?? false,
  );
  const snapshot: Snapshot = {
    ...identity,
    'parent-snapshot-id': parent?.['snapshot-id'],
    'timestamp-ms': nextTime(metadata),
    'manifest-list': newFileLocation(table, 'list'),
    summary: { ...summary, ...change.summary },
    'schema-id': metadata['current-schema-id'],
  };
  await writeManifestList(table, snapshot, [
    ...written,
    ...inherited.filter((manifest) => !rewritten.has(manifest)),
  ]);
  return snapshot;
}

/** Removes what `buildSnapshot` wrote. Only for a snapshot whose commit met a conflict. */
export async function discardSnapshot(table: Table, snapshot: Snapshot): Promise<void> {
  const own = (await readManifestList(table, snapshot)).filter(
    ({ snapshotId }) => snapshotId === snapshot['snapshot-id'],
  );
  await table.storage.remove([...own.map(({ location }) => location), snapshot['manifest-list']]);
}

/** A writer that was held up for days may find its files taken for orphans. */
async function requireUnswept({ metadata, storage }: Table, added: SnapshotChange['added']): Promise<void> {
  const old = added.filter(
    ({ location }) => (namedAt(metadata, location) ?? Infinity) < Date.now() - ORPHAN_MILLIS / 2,
  );
  await inParallel(old, async ({ location }) => {
    if (!(await storage.stamp(location))) throw missingFile(location);
  });
}

async function holdersOf(
  table: Table,
  manifests: readonly Manifest[],
  removed: Removal,
): Promise<Set<Manifest>> {
  const sought = new Map(removed.map((file) => [file.location, file]));
  const holders = new Set<Manifest>();
  for (const manifest of manifests) {
    const mayHold = ({ content, sequenceNumber = manifest.sequenceNumber }: Removal[number]): boolean =>
      (content === 'data') === (manifest.content === 'data') &&
      sequenceNumber >= manifest.minSequenceNumber &&
      sequenceNumber <= manifest.sequenceNumber;
    if (![...sought.values()].some(mayHold)) continue;
    for (const file of await liveFilesIn(table, manifest))
      if (sought.delete(file.location)) holders.add(manifest);
  }
  const [absent] = sought.keys();
  if (absent === undefined) return holders;
  throw stop(
    'iceberg.file-not-live',
    `The file ${absent} was to be replaced, but is no longer part of its table.`,
    'Start again, to read the table afresh.',
  );
}

function intoManifests(entries: readonly Entry[]): Entry[][] {
  const manifests: Entry[][] = [];
  const filling = new Map<string, Entry[]>();
  for (const entry of entries) {
    const kind = `${entry.file.specId} ${entry.file.content === 'data'}`;
    let manifest = filling.get(kind);
    if (!manifest || manifest.length === MOST_ENTRIES) {
      filling.set(kind, (manifest = []));
      manifests.push(manifest);
    }
    manifest.push(entry);
  }
  return manifests;
}

/** Not every engine keeps totals. */
async function totalsAt(table: Table, snapshot: Snapshot | undefined): Promise<Properties> {
  if (snapshot && hasTotals(snapshot.summary)) return snapshot.summary;
  const { data, deletes } = await liveFiles(table, snapshot);
  return totalsOf([...data, ...deletes]);
}
