import { gunzipSync } from 'node:zlib';
import { stop } from '#model';
import { parseExact } from './exact-json.js';
import { currentSchema, currentSnapshot, partitionSpec, type TableMetadata } from './metadata.js';
import { decoding } from './unreadable.js';

const REQUIRED = [
  'table-uuid',
  'location',
  'last-updated-ms',
  'last-column-id',
  'schemas',
  'partition-specs',
] as const;

export function decodeMetadata(bytes: Buffer, location: string): TableMetadata {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  return metadataOf(
    decoding(location, () => parseExact((isGzip ? gunzipSync(bytes) : bytes).toString())),
    location,
  );
}

/** Fills in what the specification lets a writer leave out, and makes every snapshot id a bigint. */
export function metadataOf(json: unknown, table: string): TableMetadata {
  return decoding(`the metadata of ${table}`, () => {
    const found = json as Partial<TableMetadata>;
    requireVersion2(found['format-version'], table);
    const absent = REQUIRED.find((name) => found[name] === undefined);
    if (absent) throw new RangeError(`It has no ${absent}.`);

    const current = optionalId(found['current-snapshot-id']);
    const refs = Object.entries(found.refs ?? {}).map(([name, ref]) => [name, withId(ref)] as const);
    const metadata: TableMetadata = {
      ...(found as TableMetadata),
      'last-sequence-number': found['last-sequence-number'] ?? 0,
      properties: found.properties ?? {},
      'current-snapshot-id': current,
      snapshots: (found.snapshots ?? []).map((snapshot) => ({
        ...withId(snapshot),
        'parent-snapshot-id': optionalId(snapshot['parent-snapshot-id']),
        'sequence-number': snapshot['sequence-number'] ?? 0,
        summary: snapshot.summary ?? { operation: 'overwrite' },
      })),
      refs: {
        ...(current !== undefined && { main: { 'snapshot-id': current, type: 'branch' } }),
        ...Object.fromEntries(refs),
      },
      'snapshot-log': (found['snapshot-log'] ?? []).map(withId),
      'metadata-log': found['metadata-log'] ?? [],
      statistics: found.statistics?.map(withId),
      'partition-statistics': found['partition-statistics']?.map(withId),
    };
    if (
      !currentSchema(metadata) ||
      !partitionSpec(metadata) ||
      (current !== undefined && !currentSnapshot(metadata))
    ) {
      throw new RangeError('It does not list its current schema, partition spec or snapshot.');
    }
    return metadata;
  });
}

function requireVersion2(version: number | undefined, table: string): void {
  if (version === 2) return;
  if (typeof version !== 'number') throw new RangeError('It has no format-version.');
  throw stop(
    'iceberg.format-version',
    `The table ${table} has Iceberg format version ${version}, and Tailrace writes version 2.`,
    version < 2 ? "Set its property 'format-version' to 2 with another engine." : 'Write to a new table.',
  );
}

function withId<T extends { readonly 'snapshot-id': bigint }>(holder: T): T {
  return { ...holder, 'snapshot-id': BigInt(holder['snapshot-id']) };
}

/** Writers say "none" with null or with -1. */
function optionalId(id: bigint | number | null | undefined): bigint | undefined {
  return id === undefined || id === null || id === -1 ? undefined : BigInt(id);
}
