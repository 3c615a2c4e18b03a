import {
  asProblems,
  type Plan,
  qualifiedName,
  scansOf,
  type SinkPlan,
  type SourceTable,
  type TableListing,
} from '#model';

/** A table to deliver. */
export interface SinkTable {
  readonly sink: SinkPlan;
  /** `Feed.complete`. */
  readonly complete: boolean;
}

export function declaredTable(plan: Plan, sink: SinkPlan): SinkTable {
  const queries = plan.queries.filter((query) => query.sink.topic === sink.topic);
  return {
    sink,
    complete: queries.flatMap(({ root }) => scansOf(root)).every(({ table }) => startsWithRows(table)),
  };
}

/** Undefined for a table that has been in trouble from the start, and so has no columns. */
export function listedTable({ sync }: Plan, listing: TableListing): SinkTable | undefined {
  const { table, topic, schema, complete, partitionBy, properties } = listing;
  if (!sync || !schema) return undefined;
  const { sink, schemaChanges } = sync;
  const name = qualifiedName(table);
  return { sink: { ...sink, name, topic, schema, table, partitionBy, properties, schemaChanges }, complete };
}

/** A mode that comes from a variable which only the source's app has is unknown, and then no row may be removed. */
function startsWithRows({ options }: SourceTable): boolean {
  try {
    return ['initial', 'snapshot'].includes(
      options.text('scan.startup.mode', 'initial').trim().toLowerCase(),
    );
  } catch (error) {
    asProblems(error);
    return false;
  }
}
