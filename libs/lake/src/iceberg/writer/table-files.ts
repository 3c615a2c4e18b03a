import type { Row } from '#model';
import { RowSet } from '../../key-index/row-set.js';
import type { Field } from '../../types/stored-type.js';
import type { ContentFile, LiveFile } from '../format/content-file.js';
import { liveFiles } from '../format/live-files.js';
import { readDeletes, type WrittenDeletes } from './position-deletes.js';
import type { FileRef, TableSite } from './table-site.js';

export interface DataFile extends FileRef {
  readonly sequenceNumber: number;
  readonly deleted: RowSet;
}

export interface DeleteFile extends FileRef {
  readonly sequenceNumber: number;
  /** How many rows it deletes, by the location of their data file, which may since have gone. */
  readonly targets: ReadonlyMap<string, number>;
}

export interface FileChange {
  readonly data: readonly ContentFile[];
  readonly deletes: readonly WrittenDeletes[];
  readonly removed: readonly (FileRef & { readonly sequenceNumber: number })[];
}

/** The files of one snapshot, and which of their rows are deleted by position. */
export class TableFiles {
  readonly data = new Map<string, DataFile>();
  readonly deletes = new Map<string, DeleteFile>();
  equalityDeletes: readonly LiveFile[] = [];

  private constructor(public snapshotId: bigint | undefined) {}

  static async load(site: TableSite): Promise<TableFiles> {
    const files = new TableFiles(site.table.metadata['current-snapshot-id']);
    const { data, deletes } = await liveFiles(site.table);
    for (const file of data) files.#addData(file, file.sequenceNumber);
    files.equalityDeletes = deletes.filter(({ content }) => content === 'equality-deletes');
    for (const file of deletes.filter(({ content }) => content === 'position-deletes')) {
      const targets = new Map<string, number>();
      await readDeletes(site, file, (location, row) => {
        const target = files.data.get(location);
        if (!target || target.sequenceNumber > file.sequenceNumber) return;
        target.deleted.add(row);
        targets.set(target.location, (targets.get(target.location) ?? 0) + 1);
      });
      files.deletes.set(file.location, { ...refOf(file), sequenceNumber: file.sequenceNumber, targets });
    }
    return files;
  }

  /** Moves on to a snapshot that this writer has made, with no need to read it. */
  advance({ data, deletes, removed }: FileChange, snapshotId: bigint, sequenceNumber: number): void {
    this.snapshotId = snapshotId;
    for (const { content, location } of removed)
      (content === 'data' ? this.data : this.deletes).delete(location);
    for (const file of data) this.#addData(file, sequenceNumber);
    for (const { file, deletions } of deletes) {
      const targets = new Map<string, number>();
      for (const [{ location }, rows] of deletions) {
        const { deleted } = this.data.get(location)!;
        rows.forEach((row) => deleted.add(row));
        targets.set(location, rows.size);
      }
      this.deletes.set(file.location, { ...refOf(file), sequenceNumber, targets });
    }
  }

  /** How many of a delete file's entries would still point at a row, without the data files `leaving`. */
  inUse({ targets }: DeleteFile, leaving: ReadonlySet<FileRef>): number {
    let count = 0;
    for (const [location, rows] of targets) {
      const target = this.data.get(location);
      if (target && !leaving.has(target)) count += rows;
    }
    return count;
  }

  #addData(file: ContentFile, sequenceNumber: number): void {
    this.data.set(file.location, { ...refOf(file), sequenceNumber, deleted: new RowSet(file.recordCount) });
  }
}

function refOf({ content, location, format, specId, partition, recordCount, size }: FileRef): FileRef {
  return { content, location, format, specId, partition, recordCount, size };
}

/** The rows of a file that are in none of the sets. */
export async function* rowsLeft(
  site: TableSite,
  file: FileRef,
  fields: readonly Field[],
  deleted: readonly (RowSet | undefined)[],
  signal: AbortSignal,
): AsyncGenerator<Row[]> {
  const sets = deleted.filter((set): set is RowSet => Boolean(set?.size));
  let first = 0;
  for await (const rows of site.read(file, fields)) {
    signal.throwIfAborted();
    yield sets.length ? rows.filter((_, at) => !sets.some((set) => set.has(first + at))) : rows;
    first += rows.length;
  }
}
