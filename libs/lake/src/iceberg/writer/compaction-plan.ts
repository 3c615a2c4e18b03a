import { partitionOf } from './position-deletes.js';
import type { DataFile, DeleteFile, TableFiles } from './table-files.js';

/** A data file is rewritten once this share of its rows is deleted. */
const WORN = 0.2;
/** In a table that has gone quiet there is time to spare, and some readers are slow on a file with any delete. */
const WORN_WHEN_QUIET = 0.01;
/** A data file of this share of the target size is not merged with others. */
const FULL = 0.75;
/** Files this small are always merged: opening one costs a reader more than rewriting it costs us. */
const TINY_BYTES = 256 * 1024;
const TINY_DELETES = 20_000;

export interface CompactionRules {
  /** How many files of one kind must be worth merging in a partition before anything is done there. */
  readonly compactAt: number;
  readonly fileBytes: number;
  /** Unless the table is `busy`, worn files are reason enough. It is `quiet` after a while with no commit. */
  readonly activity: 'busy' | 'idle' | 'quiet';
}

export interface CompactionPlan {
  /** Each list is rewritten together. */
  readonly data: readonly (readonly DataFile[])[];
  readonly deletes: readonly DeleteFile[];
}

/**
 * Files are merged only with others of about their size, so a row is rewritten a logarithmic number of times, and a
 * partition has a logarithmic number of files. One round rewrites about two full files at most.
 */
export function planCompaction(
  files: TableFiles,
  { compactAt, fileBytes, activity }: CompactionRules,
): CompactionPlan {
  const plan = { data: [] as DataFile[][], deletes: [] as DeleteFile[] };
  let budget = 2 * fileBytes;
  for (const { data, deletes } of partitionsOf(files)) {
    const small = mergeable(
      data.filter((file) => liveBytes(file) < FULL * fileBytes),
      liveBytes,
      TINY_BYTES,
    );
    const scattered = mergeable(deletes, (file) => files.inUse(file, new Set()), TINY_DELETES);
    const worn = data
      .filter((file) => wear(file) >= (activity === 'quiet' ? WORN_WHEN_QUIET : WORN))
      .sort((a, b) => wear(b) - wear(a));
    if (
      Math.max(small.length, scattered.length) < Math.max(2, compactAt) &&
      (activity === 'busy' || !worn.length)
    )
      continue;

    const leaving = new Set<DataFile>();
    for (const file of [...(small.length > 1 ? small : []), ...worn]) {
      if (budget <= 0 || leaving.has(file)) continue;
      leaving.add(file);
      budget -= liveBytes(file);
    }
    const isMostlySpent = (file: DeleteFile): boolean => files.inUse(file, leaving) <= file.recordCount / 2;
    plan.deletes.push(
      ...deletes.filter((file) => isMostlySpent(file) || (scattered.length > 1 && scattered.includes(file))),
    );
    if (leaving.size) plan.data.push([...leaving].sort((a, b) => a.sequenceNumber - b.sequenceNumber));
    if (budget <= 0) break;
  }
  return plan;
}

function wear({ deleted, recordCount }: DataFile): number {
  return recordCount ? deleted.size / recordCount : 1;
}

function liveBytes(file: DataFile): number {
  return file.size * (1 - wear(file));
}

/** The smallest files, up to the last that is tiny or at most twice the size of all before it. */
function mergeable<File>(files: readonly File[], weigh: (file: File) => number, tiny: number): File[] {
  const sorted = files.map((file) => ({ file, weight: weigh(file) })).sort((a, b) => a.weight - b.weight);
  let [count, total] = [0, 0];
  sorted.forEach(({ weight }, index) => {
    if (weight <= Math.max(tiny, 2 * total)) count = index + 1;
    total += weight;
  });
  return sorted.slice(0, count).map(({ file }) => file);
}

function partitionsOf({ data, deletes }: TableFiles): Iterable<{ data: DataFile[]; deletes: DeleteFile[] }> {
  const partitions = new Map<string, { data: DataFile[]; deletes: DeleteFile[] }>();
  for (const file of [...data.values(), ...deletes.values()]) {
    const partition = partitions.get(partitionOf(file)) ?? { data: [], deletes: [] };
    partitions.set(partitionOf(file), partition);
    if ('deleted' in file) partition.data.push(file);
    else partition.deletes.push(file);
  }
  return partitions.values();
}
