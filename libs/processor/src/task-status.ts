import type { CommittedOffset } from '#kafka';
import { requireFormat } from '#model';

/** What a task commits as its offsets' metadata, where others can read it without its state. */
export interface TaskStatus {
  /** The last version given to a result. */
  readonly resultVersion: number;
  /** Of a query with state. `lineage` is drawn when the state is first made, and tells it from any before a reset. */
  readonly state?: { readonly lineage: string; readonly epoch: number; readonly published: number };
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
