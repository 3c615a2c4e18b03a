// Reads and writes manifests and manifest lists. They never change, so one cache serves every table of the process.

import { missingFile } from '../../storage/location.js';
import { decodeAvroFile, encodeAvroFile } from './avro-file.js';
import { manifestSchema } from './avro-schemas.js';
import { ByteCache } from './byte-cache.js';
import { newFileLocation } from './file-names.js';
import { decodeEntry, encodeEntry, type Entry, type Partitioning } from './manifest-entry.js';
import { decodeManifestList, encodeManifestList, type Manifest } from './manifest-list.js';
import { summarizeEntries } from './manifest-summary.js';
import { currentSchema, partitionSpec, type Snapshot } from './metadata.js';
import { partitionTypes } from './partition-spec.js';
import type { Table } from './table.js';
import { decoding, unreadable } from './unreadable.js';

type Files = Pick<Table, 'metadata' | 'storage'>;

const lists = new ByteCache<readonly Manifest[]>(16 * 2 ** 20);
const manifests = new ByteCache<readonly Entry[]>(64 * 2 ** 20);

export async function readManifestList(
  table: Files,
  snapshot: Snapshot | undefined,
): Promise<readonly Manifest[]> {
  if (!snapshot) return [];
  const location = snapshot['manifest-list'];
  if (!location)
    throw unreadable(table.metadata.location, 'A snapshot from format version 1 has no manifest list.');
  return lists.get(location) ?? rememberList(location, await readFile(table, location, decodeManifestList));
}

export async function writeManifestList(
  table: Files,
  snapshot: Snapshot,
  listed: readonly Manifest[],
): Promise<void> {
  await table.storage.write(snapshot['manifest-list'], encodeManifestList(snapshot, listed));
  rememberList(snapshot['manifest-list'], listed);
}

export async function readManifest(table: Files, manifest: Manifest): Promise<readonly Entry[]> {
  const partitioning = partitioningOf(table, manifest.specId);
  // Widening a column changes the form of its partition values.
  const key = `${partitioning.types.join()} ${manifest.location}`;
  const cached = manifests.get(key);
  if (cached) return cached;
  const entries = await readFile(table, manifest.location, (bytes) => {
    const records = decodeAvroFile(bytes);
    // A file that is cut between two blocks still decodes.
    const listed = Object.values(manifest.counts ?? {}).reduce((sum, { files }) => sum + files, 0);
    if (records.length < listed && bytes.length < manifest.size) throw new RangeError('It ends early.');
    return records.map((record) => decodeEntry(record, manifest, partitioning));
  });
  manifests.set(key, entries, weightOf(entries));
  return entries;
}

/** The entries share a partition spec, and are all data or all deletes. */
export async function writeManifest(
  table: Files,
  snapshot: Pick<Snapshot, 'snapshot-id' | 'sequence-number'>,
  given: readonly Entry[],
): Promise<Manifest> {
  const { specId, content: held } = given[0]!.file;
  const content = held === 'data' ? 'data' : 'deletes';
  const partitioning = partitioningOf(table, specId);
  const { spec, types } = partitioning;
  const entries = given.map((entry) => widened(entry, partitioning));
  const header = {
    schema: JSON.stringify(currentSchema(table.metadata)),
    'schema-id': String(table.metadata['current-schema-id']),
    'partition-spec': JSON.stringify(spec.fields),
    'partition-spec-id': String(specId),
    'format-version': '2',
    content,
  };
  const records = entries.map((entry) => encodeEntry(entry, partitioning));
  const bytes = encodeAvroFile(manifestSchema(spec, types), header, records);
  const location = newFileLocation(table, 'manifest');
  await table.storage.write(location, bytes);
  return {
    location,
    size: bytes.length,
    specId,
    content,
    sequenceNumber: snapshot['sequence-number'],
    snapshotId: snapshot['snapshot-id'],
    keyMetadata: undefined,
    ...summarizeEntries(entries, types, snapshot['sequence-number']),
  };
}

/** A file may have been written before its partition's column was widened from int to long. */
function widened({ status, file }: Entry, { types }: Partitioning): Entry {
  const partition = file.partition.map((value, index) =>
    types[index] === 'long' && typeof value === 'number' ? BigInt(value) : value,
  );
  return { status, file: { ...file, partition } };
}

async function readFile<T>(table: Files, location: string, decode: (bytes: Buffer) => T): Promise<T> {
  const bytes = await table.storage.read(location);
  if (!bytes) throw missingFile(location);
  return decoding(location, () => decode(bytes));
}

function partitioningOf({ metadata }: Files, specId: number): Partitioning {
  const spec = partitionSpec(metadata, specId);
  if (!spec) throw unreadable(metadata.location, `It does not list its partition spec ${specId}.`);
  return { spec, types: partitionTypes(spec, metadata) };
}

function rememberList(location: string, listed: readonly Manifest[]): readonly Manifest[] {
  const bytes = listed.reduce((sum, { ranges }) => sum + 600 + 300 * (ranges?.length ?? 0), 300);
  lists.set(location, listed, bytes);
  return listed;
}

/** An estimate of the heap that they take. */
function weightOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { file }) => {
    const bounds = [...(file.lowerBounds?.values() ?? []), ...(file.upperBounds?.values() ?? [])];
    const boundBytes = bounds.reduce((total, bound) => total + 160 + bound.length, 0);
    return sum + 1800 + 160 * (file.valueCounts?.size ?? 0) + boundBytes;
  }, 300);
}
