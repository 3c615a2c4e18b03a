import { currentSchema, partitionSpec, type TableMetadata } from '../format/metadata.js';
import { nextMetadata } from '../format/next-metadata.js';
import type { TableUpdates } from '../format/table.js';

/** Means "the one that this commit has just added", which the server numbers itself. */
const JUST_ADDED = -1;

/** The server applies updates to whatever it holds by then, so all that they rest on is required to be as in `base`. */
export function commitRequest(
  base: TableMetadata,
  updates: TableUpdates,
): { requirements: object[]; updates: object[] } {
  return { requirements: requirementsOf(base, updates), updates: actionsOf(base, updates) };
}

function requirementsOf(base: TableMetadata, { schema, spec, removeSnapshots }: TableUpdates): object[] {
  const refs = removeSnapshots ? [...new Set(['main', ...Object.keys(base.refs)])] : ['main'];
  return [
    { type: 'assert-table-uuid', uuid: base['table-uuid'] },
    ...refs.map((ref) => ({
      type: 'assert-ref-snapshot-id',
      ref,
      'snapshot-id': base.refs[ref]?.['snapshot-id'] ?? null,
    })),
    { type: 'assert-current-schema-id', 'current-schema-id': base['current-schema-id'] },
    { type: 'assert-default-spec-id', 'default-spec-id': base['default-spec-id'] },
    ...(schema
      ? [{ type: 'assert-last-assigned-field-id', 'last-assigned-field-id': base['last-column-id'] }]
      : []),
    ...(spec
      ? [
          {
            type: 'assert-last-assigned-partition-id',
            'last-assigned-partition-id': base['last-partition-id'],
          },
        ]
      : []),
  ];
}

function actionsOf(base: TableMetadata, updates: TableUpdates): object[] {
  const next = nextMetadata(base, updates);
  const { snapshot, properties = {}, removeSnapshots = [] } = updates;
  const actions: object[] = [];

  if (next['current-schema-id'] !== base['current-schema-id']) {
    const isNew = next.schemas.length > base.schemas.length;
    if (isNew)
      actions.push({
        action: 'add-schema',
        schema: currentSchema(next),
        'last-column-id': next['last-column-id'],
      });
    actions.push({
      action: 'set-current-schema',
      'schema-id': isNew ? JUST_ADDED : next['current-schema-id'],
    });
  }
  if (next['default-spec-id'] !== base['default-spec-id']) {
    const isNew = next['partition-specs'].length > base['partition-specs'].length;
    if (isNew) actions.push({ action: 'add-spec', spec: partitionSpec(next) });
    actions.push({ action: 'set-default-spec', 'spec-id': isNew ? JUST_ADDED : next['default-spec-id'] });
  }
  const removals = Object.keys(properties).filter((name) => properties[name] === undefined);
  if (removals.length < Object.keys(properties).length)
    actions.push({ action: 'set-properties', updates: properties });
  if (removals.length > 0) actions.push({ action: 'remove-properties', removals });
  if (snapshot) {
    actions.push(
      { action: 'add-snapshot', snapshot },
      { ...next.refs.main, action: 'set-snapshot-ref', 'ref-name': 'main' },
    );
  }
  if (removeSnapshots.length > 0)
    actions.push({ action: 'remove-snapshots', 'snapshot-ids': removeSnapshots });
  return actions;
}
