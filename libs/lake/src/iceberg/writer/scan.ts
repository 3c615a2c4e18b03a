import { encodeKey, type Key, type Row, stop } from '#model';
import type { Field } from '../../types/stored-type.js';
import type { LiveFile } from '../format/content-file.js';
import { columnsOf } from './fields.js';
import { partitionOf } from './position-deletes.js';
import { type DataFile, rowsLeft, TableFiles } from './table-files.js';
import type { TableSite } from './table-site.js';

/** The equality deletes that compare the same fields. */
interface EqualityDeletes {
  readonly fields: readonly Field[];
  /** By partition and values, the highest sequence number that deletes them. The partition '' reaches all. */
  readonly deleted: Map<Key, number>;
}

/** The rows of the current snapshot. Another engine's equality deletes are held in memory. */
export async function* scan(
  site: TableSite,
  fields: readonly Field[],
  signal: AbortSignal,
): AsyncGenerator<Row[]> {
  const files = await TableFiles.load(site);
  const groups = await loadEqualityDeletes(site, files.equalityDeletes);
  const compared = groups.flatMap((group) => group.fields);
  for (const file of files.data.values()) {
    for await (const rows of rowsLeft(site, file, [...fields, ...compared], [file.deleted], signal)) {
      const left = groups.length
        ? rows
            .filter((row) => !isDeleted(groups, file, row.slice(fields.length)))
            .map((row) => row.slice(0, fields.length))
        : rows;
      if (left.length) yield left;
    }
  }
}

function isDeleted(groups: readonly EqualityDeletes[], file: DataFile, compared: Row): boolean {
  let start = 0;
  return groups.some(({ fields, deleted }) => {
    const values = compared.slice(start, (start += fields.length));
    return ['', partitionOf(file)].some(
      (scope) => (deleted.get(encodeKey([scope, ...values])) ?? -1) > file.sequenceNumber,
    );
  });
}

async function loadEqualityDeletes(site: TableSite, files: readonly LiveFile[]): Promise<EqualityDeletes[]> {
  const groups = new Map<string, EqualityDeletes>();
  for (const file of files.toSorted((a, b) => a.sequenceNumber - b.sequenceNumber)) {
    const ids = file.equalityIds ?? [];
    const group = groups.get(ids.join()) ?? {
      fields: ids.map((id) => fieldOf(site, id)),
      deleted: new Map<Key, number>(),
    };
    groups.set(ids.join(), group);
    const scope = file.partition.length ? partitionOf(file) : '';
    for await (const rows of site.read(file, group.fields))
      for (const row of rows) group.deleted.set(encodeKey([scope, ...row]), file.sequenceNumber);
  }
  return [...groups.values()];
}

/** The field may have been dropped since. */
function fieldOf({ name, table }: TableSite, id: number): Field {
  const schema = table.metadata.schemas.findLast(({ fields }) => fields.some((field) => field.id === id));
  if (schema) return columnsOf(name, schema).fields.find((field) => field.id === id)!;
  const message = `The table ${name} has equality deletes on a nested field.`;
  throw stop(
    'lake.equality-deletes',
    message,
    "Rewrite the table's data files with the engine that wrote it.",
  );
}
