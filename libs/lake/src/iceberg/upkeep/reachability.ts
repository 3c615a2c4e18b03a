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

export interface Candidates {
  /** Data files and delete files. */
  readonly content: Iterable<string>;
  /** Manifests, manifest lists and statistics. */
  readonly metadata: Iterable<string>;
}

/**
 * The candidates that no snapshot of the table reaches; `manifests` is from `listedManifests`. It throws if a manifest
 * that it needs cannot be read. Files are matched by name alone: engines spell one folder in several ways, and a false
 * match only keeps a file.
 */
export async function unreachable(
  table: Table,
  manifests: ReadonlyMap<string, Manifest>,
  candidates: Candidates,
): Promise<string[]> {
  const metadata = byName(candidates.metadata);
  const lists = table.metadata.snapshots.map((snapshot) => snapshot['manifest-list']);
  for (const location of [...lists, ...manifests.keys(), ...statisticsFiles(table)])
    metadata.delete(fileNameOf(location));

  // The files of a manifest that was merged or rewritten are in a recent one, which ends the search early.
  const content = byName(candidates.content);
  const newestFirst = [...manifests.values()].sort((a, b) => b.sequenceNumber - a.sequenceNumber);
  await inParallel(newestFirst, async (manifest) => {
    if (content.size === 0) return;
    for (const { location } of await liveFilesIn(table, manifest)) content.delete(fileNameOf(location));
  });
  return [...content.values(), ...metadata.values()];
}

export function statisticsFiles({ metadata }: Table): string[] {
  const files = [...(metadata.statistics ?? []), ...(metadata['partition-statistics'] ?? [])];
  return files.map((file) => file['statistics-path']);
}

function byName(locations: Iterable<string>): Map<string, string> {
  return new Map(Array.from(locations, (location) => [fileNameOf(location), location]));
}
