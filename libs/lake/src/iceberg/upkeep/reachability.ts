import { inParallel } from '../../storage/in-parallel.js';
import { fileNameOf } from '../../storage/storage.js';
import { liveFilesIn } from '../format/live-files.js';
import type { Manifest } from '../format/manifest-list.js';
import { readManifestList } from '../format/manifest-store.js';
import type { Table } from '../format/table.js';

/** Every manifest that any snapshot of the table lists, by location. */
export async function listedManifests(table: Table): Promise<Map<string, Manifest>> {
  const manifests = new Map<string, Manifest>();
  await inParallel(table.metadata.snapshots, async (snapshot) => {
    for (const manifest of await readManifestList(table, snapshot))
      manifests.set(manifest.location, manifest);
  });
  return manifests;
}

/**
 * Those of `candidates` that no snapshot of the table reaches; `manifests` is from `listedManifests`. If any part of
 * the table cannot be read, it throws. Files are matched by name alone: engines spell one folder in several ways, and a
 * false match only keeps a file.
 */
export async function unreachable(
  table: Table,
  manifests: ReadonlyMap<string, Manifest>,
  candidates: Iterable<string>,
): Promise<string[]> {
  const left = new Map(Array.from(candidates, (location) => [fileNameOf(location), location]));
  const reach = (location: string): boolean => left.delete(fileNameOf(location));
  const { snapshots, statistics = [], 'partition-statistics': partitionStatistics = [] } = table.metadata;
  for (const snapshot of snapshots) reach(snapshot['manifest-list']);
  for (const file of [...statistics, ...partitionStatistics]) reach(file['statistics-path']);
  for (const location of manifests.keys()) reach(location);
  await inParallel([...manifests.values()], async (manifest) => {
    if (left.size > 0) for (const file of await liveFilesIn(table, manifest)) reach(file.location);
  });
  return [...left.values()];
}
