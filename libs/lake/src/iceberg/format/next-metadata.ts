import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { stop, usage } from '#model';
import {
  currentSchema,
  type PartitionField,
  type PartitionSpec,
  type Snapshot,
  type TableMetadata,
} from './metadata.js';
import { NO_PARTITION_ID, parsePartitionSpec, partitionsAlike } from './partition-spec.js';
import { highestFieldId, type Schema } from './schema.js';
import { countProperty, NEW_TABLE_PROPERTIES } from './table-properties.js';
import type { TableDefinition, TableUpdates } from './table.js';

export function firstMetadata(location: string, definition: TableDefinition): TableMetadata {
  const { 'format-version': version = '2', ...properties } = definition.properties ?? {};
  if (version.trim() !== '2') {
    throw usage(
      'iceberg.property',
      'Tailrace writes Iceberg format version 2 only.',
      "Remove 'format-version'.",
    );
  }
  const spec = parsePartitionSpec(definition.partitionBy ?? [], definition.schema);
  const empty: TableMetadata = {
    'format-version': 2,
    'table-uuid': randomUUID(),
    location,
    'last-sequence-number': 0,
    'last-updated-ms': Date.now(),
    'last-column-id': 0,
    schemas: [],
    'current-schema-id': 0,
    'partition-specs': [],
    'default-spec-id': 0,
    'last-partition-id': NO_PARTITION_ID,
    'sort-orders': [{ 'order-id': 0, fields: [] }],
    'default-sort-order-id': 0,
    properties: NEW_TABLE_PROPERTIES,
    snapshots: [],
    refs: {},
    'snapshot-log': [],
    'metadata-log': [],
  };
  return nextMetadata(empty, { schema: definition.schema, spec, properties });
}

/** `baseFile` is where the base is stored, for the log of metadata files. */
export function nextMetadata(base: TableMetadata, updates: TableUpdates, baseFile?: string): TableMetadata {
  let next: TableMetadata = { ...base, 'last-updated-ms': nextTime(base) };
  if (updates.schema) next = withSchema(next, updates.schema);
  if (updates.spec) next = withSpec(next, updates.spec);
  if (updates.schema ?? updates.spec) next = withDistinctPartitionNames(next);
  if (updates.properties) {
    const entries = Object.entries({ ...base.properties, ...updates.properties });
    const kept = entries.filter((entry): entry is [string, string] => entry[1] !== undefined);
    next = { ...next, properties: Object.fromEntries(kept) };
  }
  if (updates.snapshot) next = withSnapshot(next, updates.snapshot);
  if (updates.removeSnapshots) next = withoutSnapshots(next, new Set(updates.removeSnapshots));
  if (baseFile === undefined) return next;
  const log = [
    ...base['metadata-log'],
    { 'metadata-file': baseFile, 'timestamp-ms': base['last-updated-ms'] },
  ];
  return { ...next, 'metadata-log': log.slice(-previousVersions(next)) };
}

/** Readers refuse a table whose times go backwards, as they would after a writer with a faster clock. */
export function nextTime(base: TableMetadata): number {
  return Math.max(Date.now(), base['last-updated-ms']);
}

export function previousVersions(metadata: TableMetadata): number {
  return Math.max(1, countProperty(metadata, 'write.metadata.previous-versions-max') ?? 100);
}

function withSchema(base: TableMetadata, wanted: Omit<Schema, 'schema-id'>): TableMetadata {
  const content = (schema: typeof wanted): unknown =>
    JSON.parse(JSON.stringify([schema.fields, schema['identifier-field-ids']?.toSorted() ?? []]));
  const known = base.schemas.find((schema) => isDeepStrictEqual(content(schema), content(wanted)));
  if (known) return { ...base, 'current-schema-id': known['schema-id'] };
  const id = Math.max(-1, ...base.schemas.map((schema) => schema['schema-id'])) + 1;
  return {
    ...base,
    schemas: [...base.schemas, { ...wanted, 'schema-id': id }],
    'current-schema-id': id,
    'last-column-id': Math.max(base['last-column-id'], highestFieldId(wanted)),
  };
}

function withSpec(base: TableMetadata, spec: PartitionSpec): TableMetadata {
  const specs = base['partition-specs'];
  const known = specs.find((each) => each['spec-id'] === spec['spec-id']);
  if (known && !partitionsAlike(known, spec)) {
    const message = `Another writer changed the partitioning of ${base.location} while files were being written for it.`;
    throw stop('iceberg.partitioning', message, 'Start again, to read the table afresh.');
  }
  return {
    ...base,
    'partition-specs': known ? specs : [...specs, spec],
    'default-spec-id': spec['spec-id'],
    'last-partition-id': Math.max(
      base['last-partition-id'],
      ...spec.fields.map((field) => field['field-id']),
    ),
  };
}

/** Iceberg for Java cannot load a table in which a partition field, even an old one, has the name of another column. */
function withDistinctPartitionNames(base: TableMetadata): TableMetadata {
  const columns = new Map(currentSchema(base).fields.map(({ name, id }) => [name, id]));
  const specs = base['partition-specs'];
  const taken = new Set([
    ...columns.keys(),
    ...specs.flatMap(({ fields }) => fields.map(({ name }) => name)),
  ]);
  const distinct = (field: PartitionField): PartitionField => {
    if ((columns.get(field.name) ?? field['source-id']) === field['source-id']) return field;
    let name = `${field.name}_${field['field-id']}`;
    while (taken.has(name)) name += '_';
    return { ...field, name };
  };
  return {
    ...base,
    'partition-specs': specs.map((spec) => ({ ...spec, fields: spec.fields.map(distinct) })),
  };
}

function withSnapshot(base: TableMetadata, snapshot: Snapshot): TableMetadata {
  const id = snapshot['snapshot-id'];
  if (
    snapshot['parent-snapshot-id'] !== base['current-snapshot-id'] ||
    snapshot['sequence-number'] <= base['last-sequence-number']
  ) {
    throw new RangeError('The snapshot was built on another version of the table.');
  }
  return {
    ...base,
    'last-sequence-number': snapshot['sequence-number'],
    'current-snapshot-id': id,
    snapshots: [...base.snapshots, snapshot],
    refs: { ...base.refs, main: { ...base.refs.main, 'snapshot-id': id, type: 'branch' } },
    'snapshot-log': [...base['snapshot-log'], { 'snapshot-id': id, 'timestamp-ms': base['last-updated-ms'] }],
  };
}

function withoutSnapshots(base: TableMetadata, removed: ReadonlySet<bigint>): TableMetadata {
  const stays = (holder: { readonly 'snapshot-id': bigint }): boolean => !removed.has(holder['snapshot-id']);
  if (!Object.values(base.refs).every(stays))
    throw new RangeError('A branch or a tag points at a removed snapshot.');
  const log = base['snapshot-log'];
  return {
    ...base,
    snapshots: base.snapshots.filter(stays),
    // A gap in the log would send a query of the past to the wrong snapshot.
    'snapshot-log': log.slice(log.findLastIndex((entry) => !stays(entry)) + 1),
    statistics: base.statistics?.filter(stays),
    'partition-statistics': base['partition-statistics']?.filter(stays),
  };
}
