import type { SourceConnector } from '#capture';
import { listedTable, readListings } from '#delivery';
import type { Kafka } from '#kafka';
import {
  changeTopic,
  type Plan,
  qualifiedName,
  type Query,
  type Relation,
  type Scan,
  type SinkPlan,
  type TableListing,
  type TableSchema,
  typeName,
} from '#model';
import { routedQueries } from '#processor';
import { unknownColumns } from './unknown-columns.js';

/** A sink's table, and the query that it should equal. */
export interface Target {
  readonly sink: SinkPlan;
  readonly root: Relation;
  /** Indexes of the columns that cannot be computed from the databases. */
  readonly unknown: readonly number[];
}

export interface Skipped {
  readonly name: string;
  readonly skipped: string;
}

const NO_ROWS = 'Its sink holds changes, and no rows to compare.';

/** `database` is the source of a YAML pipeline. */
export async function targetsOf(
  plan: Plan,
  database: SourceConnector,
  kafka: Kafka | undefined,
): Promise<(Target | Skipped)[]> {
  if (!plan.sync) return plan.queries.map(queryTarget);
  if (plan.sync.sink.changelog) return [{ name: plan.sync.sink.kind, skipped: NO_ROWS }];
  if (plan.sync.direct) return copiedTargets(plan, database, kafka);
  return (await routedQueries(plan, database, kafka)).map(({ listing, query }) =>
    'skipped' in query
      ? { name: qualifiedName(listing.table), ...query }
      : { sink: listedTable(plan, listing)!.sink, ...query },
  );
}

function queryTarget({ sink, root }: Query): Target | Skipped {
  const { name } = sink;
  if (sink.changelog) return { name, skipped: NO_ROWS };
  const unknown = unknownColumns(root)?.flatMap((is, at) => (is ? at : []));
  if (unknown && !unknown.some((at) => sink.schema.key.includes(at))) return { sink, root, unknown };
  return {
    name,
    skipped:
      "Which rows it has depends on their last changes' times or kinds, and the database does not keep those.",
  };
}

async function copiedTargets(
  plan: Plan,
  database: SourceConnector,
  kafka: Kafka | undefined,
): Promise<(Target | Skipped)[]> {
  const source = plan.sources[0]!;
  const listings = new Map((kafka ? await readListings(kafka, plan) : []).map((each) => [each.topic, each]));
  const targets: (Target | Skipped)[] = [];
  for (const table of await database.tables()) {
    const described = await database.describe(table);
    if (!described) continue;
    if (described.key.length === 0) {
      targets.push({
        name: qualifiedName(table),
        skipped: 'It has no primary key, so the pipeline does not copy it.',
      });
      continue;
    }
    const topic = changeTopic(plan.name, source.name, table);
    const listed = listings.get(topic);
    // The listing's columns have the ids that a repair must write under.
    const schema =
      listed?.schema && shapeOf(listed.schema) === shapeOf(described) ? listed.schema : described;
    const listing: TableListing = { table, topic, complete: true, ...listed, schema };
    const columns = schema.columns.map((column) => ({ ...column, nullable: true }));
    const declared = {
      ...source.tables[0]!,
      name: qualifiedName(table),
      table,
      schema: { ...schema, columns },
    };
    const root: Scan = { kind: 'scan', source: source.name, table: declared, metadata: [], columns };
    targets.push({ sink: listedTable(plan, listing)!.sink, root, unknown: [] });
  }
  return targets;
}

function shapeOf({ columns, key }: TableSchema): string {
  return JSON.stringify([key, columns.map(({ name, type }) => [name, typeName(type)])]);
}
