import { statelessQuery, topologyOf } from '#dataflow';
import type { TopicSpec } from '#kafka';
import {
  changeTopic,
  hasPattern,
  internalName,
  type Plan,
  positionsTopic,
  type Query,
  type Scan,
  topicPart,
} from '#model';

/** What a query has in Kafka. Queries share nothing but change topics, so one's trouble does not hold up another. */
export interface QueryLayout {
  /** The consumer group. Task p's transactional id is this, a dot and p. */
  readonly group: string;
  readonly scans: readonly Scan[];
  /** The change topics that are known from the plan. Those of a pattern are found through their source's marks. */
  readonly inputs: readonly string[];
  readonly result: string;
  /** Absent when the query only filters and projects. */
  readonly stateful?: { readonly shuffle: string; readonly state: string };
}

export function layoutOf(plan: Plan, query: Query): QueryLayout {
  const name = (kind: string): string => internalName(plan.name, kind, topicPart(query.sink.name));
  const scans = topologyOf(query).scans.map(({ scan }) => scan);
  const named = scans.filter(({ table }) => !hasPattern(table.table));
  const inputs = [...new Set(named.map(({ source, table }) => changeTopic(plan.name, source, table.table)))];
  const layout = { group: name('query'), scans, inputs, result: query.sink.topic };
  return statelessQuery(query)
    ? layout
    : { ...layout, stateful: { shuffle: name('shuffle'), state: name('state') } };
}

/** Its inputs too, so that the apps can start in any order. */
export function topicsOf(plan: Plan, { scans, inputs, result, stateful }: QueryLayout): TopicSpec[] {
  const { partitions } = plan;
  const positions = new Set(scans.map(({ source }) => positionsTopic(plan.name, source)));
  const topics = [
    ...[...inputs, result].map((name): TopicSpec => ({ name, partitions, kind: 'table' })),
    ...[...positions].map((name): TopicSpec => ({ name, partitions: 1, kind: 'store' })),
  ];
  if (stateful)
    topics.push(
      { name: stateful.shuffle, partitions, kind: 'queue' },
      { name: stateful.state, partitions, kind: 'store' },
    );
  return topics;
}
