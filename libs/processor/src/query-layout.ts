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
  /** `QueryRecord.revision`. */
  readonly revision: number;
  /** The consumer group. */
  readonly group: string;
  /** Task p's transactional id is this, a dot and p. All revisions share it, so that each fences the one before. */
  readonly producer: string;
  readonly scans: readonly Scan[];
  /** The change topics that are known from the plan. Those of a pattern are found through their source's marks. */
  readonly inputs: readonly string[];
  readonly result: string;
  /** Absent when the query only filters and projects, unless it is being rebuilt. */
  readonly stateful?: { readonly shuffle: string; readonly state: string };
}

export function layoutOf(plan: Plan, query: Query, revision = 0, rebuilding = false): QueryLayout {
  const first = (kind: string): string => internalName(plan.name, kind, topicPart(query.sink.name));
  const name = (kind: string): string => (revision > 0 ? `${first(kind)}.r${revision}` : first(kind));
  const scans = topologyOf(query).scans.map(({ scan }) => scan);
  const named = scans.filter(({ table }) => !hasPattern(table.table));
  const inputs = [...new Set(named.map(({ source, table }) => changeTopic(plan.name, source, table.table)))];
  const layout = {
    revision,
    group: name('query'),
    producer: first('query'),
    scans,
    inputs,
    result: query.sink.topic,
  };
  return statelessQuery(query) && !rebuilding
    ? layout
    : { ...layout, stateful: { shuffle: name('shuffle'), state: name('state') } };
}

/** The revision that a topic or a group belongs to, given its name in revision 0. Infinity if it is another's. */
export function revisionOf(first: string, name: string): number {
  const match = name.startsWith(first) && /^(?:\.r(\d+))?$/.exec(name.slice(first.length));
  return match ? Number(match[1] ?? 0) : Infinity;
}

/** Those that outlast a revision. Its inputs too, so that the apps can start in any order. */
export function sharedTopics(
  { name: pipeline, partitions }: Plan,
  { scans, inputs, result }: QueryLayout,
): TopicSpec[] {
  const positions = new Set(scans.map(({ source }) => positionsTopic(pipeline, source)));
  return [
    ...[result, ...inputs].map((name): TopicSpec => ({ name, partitions, kind: 'table' })),
    ...[...positions].map((name): TopicSpec => ({ name, partitions: 1, kind: 'store' })),
  ];
}

export function ownTopics({ partitions }: Plan, { stateful }: QueryLayout): TopicSpec[] {
  if (!stateful) return [];
  return [
    { name: stateful.shuffle, partitions, kind: 'queue' },
    { name: stateful.state, partitions, kind: 'store' },
  ];
}
