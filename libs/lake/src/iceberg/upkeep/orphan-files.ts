import { DRAFT_PREFIX } from '../../storage/disk-storage.js';
import { addressOf } from '../../storage/location.js';
import type { Catalog } from '../catalog/catalog.js';
import { folderOf, namedAt, ORPHAN_MILLIS, ownPrefix } from '../format/file-names.js';
import type { Table } from '../format/table.js';
import { listedManifests, unreachable } from './reachability.js';

/** The files that we made for this table long ago, by both their names and the store's clock, and that it does not reach. */
export async function orphanFiles(catalog: Catalog, table: Table, now: number): Promise<string[]> {
  const { metadata, storage } = table;
  const cutoff = now - ORPHAN_MILLIS;
  const old: string[] = [];
  const drafts: string[] = [];
  for (const folder of new Set([folderOf(metadata, 'data'), folderOf(metadata, 'metadata')])) {
    for await (const { location, modified } of storage.list(folder, ownPrefix(metadata))) {
      if (Math.max(modified, namedAt(metadata, location) ?? now) < cutoff) old.push(location);
    }
    if (addressOf(folder).store !== 'disk') continue;
    for await (const { location, modified } of storage.list(folder, DRAFT_PREFIX)) {
      if (modified < cutoff) drafts.push(location);
    }
  }
  if (old.length === 0) return drafts;

  // The version in hand may itself be days old, and would not know the files of a writer that has taken over.
  const latest = await catalog.refresh(table);
  if (latest?.metadata['table-uuid'] !== metadata['table-uuid']) return [];
  const candidates = {
    content: old.filter((location) => !location.endsWith('.avro')),
    metadata: old.filter((location) => location.endsWith('.avro')),
  };
  return [...drafts, ...(await unreachable(latest, await listedManifests(latest), candidates))];
}
