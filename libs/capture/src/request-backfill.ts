import { randomUUID } from 'node:crypto';
import type { Kafka } from '#kafka';
import {
  internalName,
  type Plan,
  type SourcePlan,
  type SourceTable,
  type TableName,
  type Trouble,
} from '#model';
import { type BackfillRequest, encodeRequest, requestMatcher, requestsSpec } from './backfill-request.js';
import type { SnapshotReport } from './snapshot-report.js';
import { StateWatch } from './state-watch.js';

interface BackfillSetup {
  readonly kafka: Kafka;
  readonly plan: Plan;
  readonly source: SourcePlan;
  /** A declaration stands for every table that it selects. */
  readonly tables: readonly (TableName | SourceTable)[];
}

export interface Backfill {
  /** A running source accepts a request once its log has caught up with it. This may throw an outage. */
  poll(): Promise<{
    accepted: boolean;
    done: boolean;
    snapshots: SnapshotReport[];
    /** Once it is done: why some of the tables could not be read, and are set aside. */
    troubles: Trouble[];
  }>;
  close(): Promise<void>;
}

/** Asks the source, running or not, to read the tables again and to delete the rows that have gone. */
export async function requestBackfill({ kafka, plan, source, tables }: BackfillSetup): Promise<Backfill> {
  const request: BackfillRequest = {
    tables: tables.flatMap((each) => ('table' in each ? [] : each)),
    patterns: tables.flatMap((each) => ('table' in each ? each.table : [])),
  };
  const spec = requestsSpec(plan.name, source.name);
  await kafka.ensureTopics([spec]);
  // An id of its own, so that two requests at once do not fence each other.
  const producer = await kafka.producer(internalName(plan.name, 'backfill', randomUUID()));
  const next = await producer
    .send([{ topic: spec.name, partition: 0, records: [encodeRequest(request)] }])
    .then(([end]) => producer.commit().then(() => end!.offset))
    .finally(() => producer.close());

  const watch = new StateWatch(kafka, plan.name, source);
  const requested = requestMatcher(request);
  return {
    async poll() {
      await watch.catchUp();
      const accepted = (watch.state.checkpoint?.requests ?? 0) >= next;
      const snapshots = accepted ? watch.snapshots(requested) : [];
      const done = watch.hasAccepted(next) && snapshots.length === 0;
      return { accepted, done, snapshots, troubles: done ? watch.troubles(requested) : [] };
    },
    close: () => watch.close(),
  };
}
