import type { CommittedOffset, Kafka } from '#kafka';
import { type Plan, requireFormat } from '#model';
import type { QueryLayout } from './query-layout.js';

/** What a task commits as its offsets' metadata, where others can read it without its state. */
export interface TaskStatus {
  /** The last version given to a result. */
  readonly resultVersion: number;
  /** Of a query with state. */
  readonly state?: {
    /** Drawn when the state is first made. It tells that state from any before a reset. */
    readonly lineage: string;
    readonly epoch: number;
    readonly published: number;
    /** In a rebuild: the rows that no longer belong are deleted, and the new ones not yet published. */
    readonly swept?: boolean | undefined;
  };
}

const VERSION = 1;

export function encodeStatus(status: TaskStatus): string {
  return JSON.stringify({ version: VERSION, ...status });
}

export function statusOf(offset: CommittedOffset | undefined): TaskStatus | undefined {
  if (!offset?.metadata) return undefined;
  const status = JSON.parse(offset.metadata) as TaskStatus & { version: unknown };
  requireFormat(`The committed offset of ${offset.topic}`, status.version, VERSION);
  return status;
}

/** Those of all the tasks of a query with state, or undefined while one has committed nothing. */
export async function taskStatuses(
  kafka: Kafka,
  plan: Plan,
  { group, stateful }: QueryLayout,
): Promise<Required<TaskStatus>[] | undefined> {
  const queues = Array.from({ length: plan.partitions }, (_, partition) => ({
    topic: stateful!.shuffle,
    partition,
  }));
  const statuses = (await kafka.committed(group, queues)).map(statusOf).filter((status) => status?.state);
  return statuses.length === queues.length ? (statuses as Required<TaskStatus>[]) : undefined;
}
