import { statelessQuery, topologyOf } from '#dataflow';
import type { TopicSpec } from '#kafka';
import { internalName, type Plan, positionsTopic, type Query, topicPart } from '#model';

/** What a query has in Kafka. Queries share nothing but change topics, so one's trouble does not hold up another. */
export interface QueryLayout {
  /** The consumer group. Task p's transactional id is this, a dot and p. */
  readonly group: string;
  readonly inputs: readonly string[];
  readonly result: string;
  /** Absent when the query only filters and projects. */
  readonly stateful?: {
    readonly shuffle: string;
    readonly state: string;
    /** Where the inputs' sources write their marks. */
    readonly positions: readonly string[];
  };
}

export function layoutOf(plan: Plan, query: Query): QueryLayout {
  const name = (kind: string): string => internalName(plan.name, kind, topicPart(query.sink.name));
  const scans = topologyOf(query).scans.map(({ scan }) => scan);
  const layout = {
    group: name('query'),
    inputs: [...new Set(scans.map(({ table }) => table.topic))],
    result: query.sink.topic,
  };
  if (statelessQuery(query)) return layout;
  const positions = [...new Set(scans.map(({ source }) => positionsTopic(plan.name, source)))];
  return { ...layout, stateful: { shuffle: name('shuffle'), state: name('state'), positions } };
}

/** Its inputs too, so that the apps can start in any order. */
export function topicsOf({ partitions }: Plan, { inputs, result, stateful }: QueryLayout): TopicSpec[] {
  const tables = [...inputs, result].map((name): TopicSpec => ({ name, partitions, kind: 'table' }));
  if (!stateful) return tables;
  return [
    ...tables,
    ...stateful.positions.map((name): TopicSpec => ({ name, partitions: 1, kind: 'store' })),
    { name: stateful.shuffle, partitions, kind: 'queue' },
    { name: stateful.state, partitions, kind: 'store' },
  ];
}
