import type { Logger, Row, SinkPlan, SinkSpec, TailraceError } from '#model';

/** What a sink lib exports: its spec for the planner, and a way to load its driver and connect. */
export interface SinkDefinition extends SinkSpec {
  /** Whether a table's partitions are written side by side, by any instances, or all by one task. */
  readonly writers: 'per-partition' | 'per-table';
  /** Does no I/O beyond loading code: connections are made when first needed. */
  open(plan: SinkPlan, context: { readonly log: Logger }): Promise<SinkConnector>;
}

/** The state of one key of the sink's table. */
export interface SinkChange {
  readonly key: Row;
  /** In the order and types of `SinkPlan.schema`; null when the key has no row. */
  readonly row: Row | null;
  /** Rises with every change of the key, also across a reset, and is the same in a replay. A safe integer. */
  readonly version: number;
}

/** By partition, the offset of the next record to deliver. */
export type Positions = ReadonlyMap<number, number>;

/** The index or table that is written to. */
export interface SinkTarget {
  /** Changes when the target is removed and made again. The whole result topic is then delivered anew. */
  readonly id: string;
  /** What the last `flush` recorded, from a store that keeps it. A task resumes here, whatever Kafka holds. */
  readonly positions?: Positions;
}

export interface Attempt {
  readonly signal: AbortSignal;
  /**
   * Resolves once the task is known to be still this instance's. The runtime awaits it before each attempt; a
   * connector that makes several requests of one awaits it again before each.
   */
  confirm(): Promise<void>;
}

/** The store has accepted every change that is not named here. Changes are named by identity. */
export interface WriteOutcome {
  /** Refused because the store holds a strictly higher version of their key. */
  readonly superseded: readonly SinkChange[];
  /** To be written again, after an outage that met only a part of the changes. */
  readonly deferred?: { readonly changes: readonly SinkChange[]; readonly cause: TailraceError };
}

/**
 * A store, as the delivery runtime needs it. The runtime owns offsets, retries and Kafka: it repeats any call that
 * throws an outage, and stops on any other error. The tasks of a table on one instance share a connector.
 */
export interface SinkConnector {
  /** The least time between two commits of a task's position. */
  readonly commitMillis: number;
  /** Throws if the store cannot be reached or refuses the login. It changes nothing. */
  check(signal: AbortSignal): Promise<void>;
  /**
   * Connects, and creates the target if it is missing. Safe to repeat, and from several instances at once. It is also
   * how a vanished target is noticed, before each write and commit and while idle, so it must be cheap.
   */
  prepare(signal: AbortSignal): Promise<SinkTarget>;
  /** No two changes share a key. Writing a change twice, or after a later one of its key, must change nothing. */
  write(changes: readonly SinkChange[], attempt: Attempt): Promise<WriteOutcome>;
  /** Makes all that was accepted durable. Left out by a store that accepts only what is durable. */
  flush?(positions: Positions, attempt: Attempt): Promise<void>;
  close(): Promise<void>;
}
