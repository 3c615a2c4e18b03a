import type { Properties } from '../../storage/storage.js';
import type { ContentFile } from './content-file.js';
import type { Operation } from './metadata.js';
import { partitionKey } from './partition-spec.js';

interface Measure {
  readonly name: string;
  readonly of: (file: ContentFile) => number;
  /** The specification's word for what left the table. */
  readonly gone: 'deleted' | 'removed';
}

const rowsOf = (content: ContentFile['content']) => (file: ContentFile) =>
  file.content === content ? file.recordCount : 0;

const TOTALLED: readonly Measure[] = [
  { name: 'data-files', of: (file) => Number(file.content === 'data'), gone: 'deleted' },
  { name: 'records', of: rowsOf('data'), gone: 'deleted' },
  { name: 'delete-files', of: (file) => Number(file.content !== 'data'), gone: 'removed' },
  { name: 'position-deletes', of: rowsOf('position-deletes'), gone: 'removed' },
  { name: 'equality-deletes', of: rowsOf('equality-deletes'), gone: 'removed' },
  { name: 'files-size', of: (file) => file.size, gone: 'removed' },
];

const MEASURES: readonly Measure[] = [
  ...TOTALLED,
  {
    name: 'position-delete-files',
    of: (file) => Number(file.content === 'position-deletes'),
    gone: 'removed',
  },
  {
    name: 'equality-delete-files',
    of: (file) => Number(file.content === 'equality-deletes'),
    gone: 'removed',
  },
];

export function hasTotals(summary: Properties): boolean {
  return TOTALLED.every(({ name }) => /^\d+$/.test(summary[`total-${name}`] ?? ''));
}

export function totalsOf(files: readonly ContentFile[]): Properties {
  return Object.fromEntries(
    TOTALLED.map((measure) => [`total-${measure.name}`, String(sum(files, measure))]),
  );
}

/** `before` holds the totals of the parent. */
export function snapshotSummary(
  before: Properties,
  added: readonly ContentFile[],
  removed: readonly ContentFile[],
  isRewrite: boolean,
): Properties {
  const summary: Record<string, string> = { operation: isRewrite ? 'replace' : operationOf(added, removed) };
  for (const measure of MEASURES) {
    const [more, less] = [sum(added, measure), sum(removed, measure)];
    if (more) summary[`added-${measure.name}`] = String(more);
    if (less) summary[`${measure.gone}-${measure.name}`] = String(less);
    const total = `total-${measure.name}`;
    if (TOTALLED.includes(measure)) summary[total] = String(Number(before[total]) + more - less);
  }
  const partitions = new Set(
    [...added, ...removed].map((file) => `${file.specId} ${partitionKey(file.partition)}`),
  );
  return { ...summary, 'changed-partition-count': String(partitions.size), 'engine-name': 'tailrace' };
}

function operationOf(added: readonly ContentFile[], removed: readonly ContentFile[]): Operation {
  if (removed.length === 0 && added.every((file) => file.content === 'data')) return 'append';
  return added.some((file) => file.content === 'data') ? 'overwrite' : 'delete';
}

function sum(files: readonly ContentFile[], measure: Measure): number {
  return files.reduce((total, file) => total + measure.of(file), 0);
}
