import type { Positions } from '#delivery';
import { requireFormat } from '#model';

const VERSION = 1;

/** Whose rows a table has, and the offsets that they cover. */
export interface FeedRecord {
  readonly pipeline: string;
  readonly topic: string;
  readonly lineage: string;
  readonly positions: Positions;
}

export function feedNote({ positions, ...owner }: FeedRecord): string {
  return JSON.stringify({ version: VERSION, ...owner, positions: Object.fromEntries(positions) });
}

export function feedRecord(note: string): FeedRecord {
  type Stored = Omit<FeedRecord, 'positions'> & { version: unknown; positions: Record<string, number> };
  const { version, positions, ...owner } = JSON.parse(note) as Stored;
  requireFormat("The table's record of its position", version, VERSION);
  const offsets = Object.entries(positions).map(
    ([partition, offset]) => [Number(partition), offset] as const,
  );
  return { ...owner, positions: new Map(offsets) };
}
