import { randomBytes } from 'node:crypto';
import { fileNameOf, within } from '../../storage/storage.js';
import type { TableMetadata } from './metadata.js';
import type { Table } from './table.js';

const KINDS = {
  data: { folder: 'data', ending: '.parquet' },
  deletes: { folder: 'data', ending: '-deletes.parquet' },
  manifest: { folder: 'metadata', ending: '-manifest.avro' },
  list: { folder: 'metadata', ending: '-list.avro' },
} as const;

/** A file of ours that no snapshot reaches by this age is taken for the leftover of a failed commit. */
export const ORPHAN_MILLIS = 3 * 86_400_000;

/** The name says who made the file, for which table and when. That is how orphans are told from other files. */
export function newFileLocation({ metadata }: Pick<Table, 'metadata'>, kind: keyof typeof KINDS): string {
  const { folder, ending } = KINDS[kind];
  const name = `${ownPrefix(metadata)}${Date.now()}-${randomBytes(8).toString('hex')}${ending}`;
  return within(folderOf(metadata, folder), name);
}

export function folderOf(metadata: TableMetadata, kind: 'data' | 'metadata'): string {
  return metadata.properties[`write.${kind}.path`] ?? within(metadata.location, kind);
}

/** Tables can share a folder. */
export function ownPrefix(metadata: TableMetadata): string {
  return `tailrace-${metadata['table-uuid'].replace(/[^0-9a-f]/gi, '').slice(-12)}-`;
}

/** When a file was named by `newFileLocation` for this table. Undefined for any other file. */
export function namedAt(metadata: TableMetadata, location: string): number | undefined {
  const [, prefix, time] =
    /^(.*-)(\d{13})-[0-9a-f]{16}(?:-[a-z]+)?\.(?:parquet|avro)$/.exec(fileNameOf(location)) ?? [];
  return prefix === ownPrefix(metadata) ? Number(time) : undefined;
}
