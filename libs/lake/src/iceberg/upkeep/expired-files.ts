import { TailraceError } from '#model';
import { inParallel } from '../../storage/in-parallel.js';
import { canonical } from '../../storage/location.js';
import { within } from '../../storage/storage.js';
import { folderOf } from '../format/file-names.js';
import { liveFilesIn } from '../format/live-files.js';
import type { Manifest } from '../format/manifest-list.js';
import { readManifestList } from '../format/manifest-store.js';
import type { TableMetadata } from '../format/metadata.js';
import type { Table } from '../format/table.js';
import { listedManifests, statisticsFiles, unreachable } from './reachability.js';

/**
 * The files that only the snapshots removed between two versions reached. Files outside the table's folders were
 * imported from elsewhere, and are not the table's to delete.
 */
export async function expiredFiles(before: Table, after: Table): Promise<string[]> {
  const kept = new Set(after.metadata.snapshots.map((snapshot) => snapshot['snapshot-id']));
  const expired = before.metadata.snapshots.filter((snapshot) => !kept.has(snapshot['snapshot-id']));
  const listed = await listedManifests(after);

  const dropped = new Map<string, Manifest>();
  await inParallel(expired, async (snapshot) => {
    for (const manifest of await readManifestList(before, snapshot).catch(noneIfMissing)) {
      if (!listed.has(manifest.location)) dropped.set(manifest.location, manifest);
    }
  });
  const content = new Set<string>();
  await inParallel([...dropped.values()], async (manifest) => {
    for (const file of await liveFilesIn(before, manifest).catch(noneIfMissing)) content.add(file.location);
  });
  const lists = expired.map((snapshot) => snapshot['manifest-list']);
  const metadata = [...dropped.keys(), ...lists, ...statisticsFiles(before)];
  return (await unreachable(after, listed, { content, metadata })).filter(isInFoldersOf(after.metadata));
}

function isInFoldersOf(metadata: TableMetadata): (location: string) => boolean {
  const folders = [metadata.location, folderOf(metadata, 'data'), folderOf(metadata, 'metadata')];
  const starts = folders.map((folder) => within(canonical(folder), ''));
  return (location) => starts.some((start) => canonical(location).startsWith(start));
}

/** Another engine may be expiring the same snapshots. */
function noneIfMissing(error: unknown): never[] {
  if (error instanceof TailraceError && error.code === 'storage.missing-file') return [];
  throw error;
}
