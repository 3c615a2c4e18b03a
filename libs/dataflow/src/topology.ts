import type { Expression, Join, Query, Relation, Scan } from '#model';
import { type Chain, chainOf } from './chain.js';
import { sinkKey } from './result-change.js';

/** The way from a scan or a join, through its filters and projections, to an input of the next stateful stage. */
export interface Edge {
  /** Numbers the input that it feeds. Messages and state are stored under it. */
  readonly port: number;
  readonly chain: Chain;
  /** Over the chain's output: what the rows are shuffled by. */
  readonly key: readonly Expression[];
  /** What becomes of a row whose key holds a NULL: it is dropped, kept alone, or grouped like any other. */
  readonly nulls: 'drop' | 'alone' | 'group';
}

export interface JoinNode {
  readonly join: Join;
  readonly left: Edge;
  readonly right: Edge;
  readonly out: Edge;
}

/** A query cut at its shuffles. */
export interface Topology {
  /** Right sides first: when a match is stored before its left row comes, no padded row is sent and taken back. */
  readonly scans: readonly { readonly scan: Scan; readonly out: Edge }[];
  readonly joins: readonly JoinNode[];
  /** The edge into the result. */
  readonly result: Edge;
  /** Scans are at level 0, and a join is one above its higher input. This is the highest. */
  readonly levels: number;
}

export function topologyOf({ root, sink }: Query): Topology {
  const scans: { scan: Scan; out: Edge }[] = [];
  const joins: JoinNode[] = [];
  let ports = 0;

  const connect = (
    relation: Relation,
    key: readonly Expression[],
    nulls: Edge['nulls'],
  ): { edge: Edge; level: number } => {
    const out: Edge = { port: ports++, chain: chainOf(relation), key, nulls };
    const { base } = out.chain;
    if (base.kind === 'scan') {
      scans.push({ scan: base, out });
      return { edge: out, level: 0 };
    }
    const right = connect(
      base.right,
      base.keys.map((pair) => pair.right),
      'drop',
    );
    const left = connect(
      base.left,
      base.keys.map((pair) => pair.left),
      base.type === 'left' ? 'alone' : 'drop',
    );
    joins.push({ join: base, left: left.edge, right: right.edge, out });
    return { edge: out, level: 1 + Math.max(left.level, right.level) };
  };

  const { edge, level } = connect(root, sinkKey(sink), 'group');
  return { scans, joins, result: edge, levels: level };
}
