export const SCHEMA_EVENTS = [
  'add.column',
  'alter.column.type',
  'create.table',
  'drop.column',
  'drop.table',
  'rename.column',
  'truncate.table',
] as const;

export type SchemaEvent = (typeof SCHEMA_EVENTS)[number];

/** What a sink's table does when its source's definition changes. */
export interface SchemaChanges {
  /** `schema.change.behavior`. */
  readonly behavior: 'lenient' | 'evolve' | 'try_evolve' | 'ignore' | 'exception';
  /** The events that `include.schema.changes` and `exclude.schema.changes` leave out. */
  readonly excluded: readonly SchemaEvent[];
}
