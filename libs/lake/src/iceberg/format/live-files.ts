import { inParallel } from '../../storage/in-parallel.js';
import type { LiveFile } from './content-file.js';
import { liveCount, type Manifest } from './manifest-list.js';
import { readManifest, readManifestList } from './manifest-store.js';
import { currentSnapshot } from './metadata.js';
import type { Table } from './table.js';

/** The files that make up a snapshot, in no order. */
export async function liveFiles(
  table: Table,
  snapshot = currentSnapshot(table.metadata),
): Promise<{ data: LiveFile[]; deletes: LiveFile[] }> {
  const manifests = await readManifestList(table, snapshot);
  const files = (await inParallel(manifests, (manifest) => liveFilesIn(table, manifest))).flat();
  return {
    data: files.filter((file) => file.content === 'data'),
    deletes: files.filter((file) => file.content !== 'data'),
  };
}

export async function liveFilesIn(table: Table, manifest: Manifest): Promise<LiveFile[]> {
  if (liveCount(manifest) === 0) return [];
  const entries = await readManifest(table, manifest);
  return entries.filter(({ status }) => status !== 'deleted').map(({ file }) => file);
}
