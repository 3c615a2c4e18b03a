import { setImmediate } from 'node:timers/promises';
import type { Row } from '#model';
import type { KeyJournal } from '../../key-index/key-journal.js';
import { RowSet } from '../../key-index/row-set.js';
import type { Columns } from '../../table-format.js';
import { rowsBefore, type StagedFile } from './staged-files.js';
import type { DataFile } from './table-files.js';
import type { TableSite } from './table-site.js';

export type AnyFile = DataFile | StagedFile;

export function deletedIn(file: AnyFile): RowSet | undefined {
  return 'deleted' in file ? file.deleted : undefined;
}

/** The live rows that a later change of their key replaces: any committed row, and a staged one of an earlier chunk. */
export async function replacedRows(
  site: TableSite,
  files: readonly AnyFile[],
  journal: KeyJournal,
  columns: Columns,
  signal: AbortSignal,
): Promise<Map<AnyFile, RowSet>> {
  const replaced = new Map<AnyFile, RowSet>();
  const index = site.indexBy(columns);
  const keyFields = columns.key.map((at) => columns.fields[at]!);
  const readKeys = (file: AnyFile): AsyncIterable<Row[]> => site.read(file, keyFields);
  for (let chunk = 0; chunk < journal.chunks; chunk++) {
    signal.throwIfAborted();
    const older = new Map(
      files.map((file) => [file, 'marks' in file ? rowsBefore(file, chunk) : file.recordCount]),
    );
    const searched = files.filter((file) => older.get(file));
    if (!searched.length) continue;
    await index.find(searched, journal.read(chunk), readKeys, (file, row) => {
      if (row >= older.get(file)! || deletedIn(file)?.has(row)) return;
      if (!replaced.has(file)) replaced.set(file, new RowSet(file.recordCount));
      replaced.get(file)!.add(row);
    });
    await setImmediate();
  }
  return replaced;
}
