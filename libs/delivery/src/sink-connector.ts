import type { Logger, Row, SinkPlan, SinkSpec } from '#model';

/** What a sink lib exports: its spec for the planner, and a way to load its driver and connect. */
export interface SinkDefinition extends SinkSpec {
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

/** A store, as the delivery runtime needs it. The runtime owns offsets, retries and Kafka. */
export interface SinkConnector {
  /** Connects, and creates the target if it is new. Safe to repeat, and from several instances at once. */
  prepare(): Promise<void>;
  close(): Promise<void>;
}
