import type { Properties } from '../../storage/storage.js';
import type { Notes, TableState } from '../../table-format.js';
import { ancestry, currentSchema, type TableMetadata } from '../format/metadata.js';
import { columnsOf } from './fields.js';

// Notes are table properties, which no engine's expiry or compaction touches.
export const FEED = 'tailrace.feed';
const COLUMNS = 'tailrace.columns';
/** The sequence number of the snapshot that the notes were committed with. */
export const SEQUENCE = 'tailrace.sequence-number';
/** The partition keys as they were last asked for, so that other engines' changes to the spec are left alone. */
export const PARTITIONED_BY = 'tailrace.partitioned-by';

export function propertiesOf({ feed, columns }: Notes): Properties {
  return {
    ...(feed !== undefined && { [FEED]: feed }),
    ...(columns !== undefined && { [COLUMNS]: columns }),
  };
}

export function stateOf(name: string, metadata: TableMetadata): TableState {
  const { properties } = metadata;
  const sources = [...metadata['partition-specs'], ...metadata['sort-orders']].flatMap(({ fields }) =>
    fields.map((field) => field['source-id']),
  );
  return {
    ...columnsOf(name, currentSchema(metadata), properties['schema.name-mapping.default']),
    id: metadata['table-uuid'],
    lastFieldId: metadata['last-column-id'],
    pinned: new Set(sources),
    notes: { feed: properties[FEED], columns: properties[COLUMNS] },
    rewound: isRewound(metadata),
  };
}

/** Whether what was prepared for `base` may be committed on `next`. Other engines' changes to the rows do not matter. */
export function continues(base: TableMetadata, next: TableMetadata): boolean {
  return (
    base === next ||
    (base['table-uuid'] === next['table-uuid'] &&
      base['current-schema-id'] === next['current-schema-id'] &&
      base['last-column-id'] === next['last-column-id'] &&
      base['partition-specs'].length === next['partition-specs'].length &&
      base['sort-orders'].length === next['sort-orders'].length &&
      [FEED, COLUMNS].every((note) => base.properties[note] === next.properties[note]) &&
      (isRewound(base) || !isRewound(next)))
  );
}

/** The main branch does not pass through the snapshot of the notes. A branch that expiry has cut short still does. */
function isRewound(metadata: TableMetadata): boolean {
  if (metadata.properties[FEED] === undefined || metadata.properties[SEQUENCE] === undefined) return false;
  const ours = Number(metadata.properties[SEQUENCE]);
  const numbers = ancestry(metadata).map((snapshot) => snapshot['sequence-number']);
  return !numbers.includes(ours) && (numbers.at(-1) ?? 0) < ours;
}
