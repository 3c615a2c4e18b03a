import { rmSync, statSync } from 'node:fs';
import type { Row } from '#model';
import { ParquetFile } from '../../parquet/parquet-file.js';
import { readParquet } from '../../parquet/read-parquet.js';
import type { Columns } from '../../table-format.js';
import type { ContentFile, Partition } from '../format/content-file.js';
import { newFileLocation } from '../format/file-names.js';
import type { PartitionSpec } from '../format/metadata.js';
import { partitioner, partitionKey } from '../format/partition-spec.js';
import type { Literal } from '../format/schema.js';
import { schemaOf } from './fields.js';
import { contentFileOf } from './file-metrics.js';
import type { TableSite } from './table-site.js';

/** A file is ended only between row groups, so groups are kept well below its size. */
const FILE_BYTES_PER_GROUP_ROW = 256;
const MOST_HELD_BYTES = 16 * 2 ** 20;

/** Where the rows of one call of `append` begin in a file. */
interface Mark {
  readonly chunk: number;
  readonly row: number;
}

export interface StagedFile extends ContentFile {
  readonly marks: readonly Mark[];
}

interface Growing {
  readonly path: string;
  readonly parquet: ParquetFile;
  readonly specId: number;
  readonly partition: Partition;
  readonly columns: Columns;
  readonly marks: Mark[];
}

/** How many of a file's rows came in earlier chunks. */
export function rowsBefore({ marks, recordCount }: StagedFile, chunk: number): number {
  return marks.find((mark) => mark.chunk >= chunk)?.row ?? recordCount;
}

/** Data files for a commit to come. One grows on local disk for each partition, and moves to the table when finished. */
export class StagedFiles {
  readonly finished: StagedFile[] = [];
  held = 0;
  readonly #site: TableSite;
  readonly #growing = new Map<string, Growing>();
  readonly #local = new Map<StagedFile, Pick<Growing, 'path' | 'columns'>>();

  constructor(site: TableSite) {
    this.#site = site;
  }

  /** Call `finish` before the fields change. */
  append(columns: Columns, spec: PartitionSpec, rows: readonly Row[], chunk: number): void {
    const { workspace, codec, fileBytes } = this.#site;
    const step = Math.ceil(fileBytes / FILE_BYTES_PER_GROUP_ROW);
    for (const [values, { partition, rows: members }] of byPartition(columns, spec, rows)) {
      const name = `${spec['spec-id']} ${values}`;
      for (let start = 0; start < members.length; start += step) {
        let file = this.#growing.get(name);
        if (!file) {
          const path = workspace.newPath();
          const parquet = new ParquetFile(path, columns.fields, codec);
          this.#growing.set(
            name,
            (file = { path, parquet, specId: spec['spec-id'], partition, columns, marks: [] }),
          );
        }
        if (file.marks.at(-1)?.chunk !== chunk) file.marks.push({ chunk, row: file.parquet.rows });
        this.held -= file.parquet.held;
        file.parquet.append(members.slice(start, start + step));
        this.held += file.parquet.held;
        if (file.parquet.size >= fileBytes) this.#finish(name, file);
      }
      if (this.held > MOST_HELD_BYTES) this.finish();
    }
  }

  finish(): void {
    for (const [name, file] of this.#growing) this.#finish(name, file);
  }

  /** Each finished file is indexed while it is still at hand, and then moved. */
  async upload(): Promise<void> {
    for (const [file, { path, columns }] of this.#local) {
      // Its loss is a failure of the local disk, which no retry mends.
      statSync(path);
      const keyFields = columns.key.map((index) => columns.fields[index]!);
      if (keyFields.length) await this.#site.indexBy(columns).add(file, () => readParquet(path, keyFields));
      await this.#site.table.storage.upload(path, file.location);
      this.#local.delete(file);
    }
  }

  /** `mayBeLive` leaves what was uploaded, for a commit whose outcome is not known. */
  async discard(mayBeLive = false): Promise<void> {
    for (const { path } of [...this.#growing.values(), ...this.#local.values()])
      rmSync(path, { force: true });
    this.#growing.clear();
    this.#local.clear();
    this.held = 0;
    const files = this.finished.splice(0);
    if (!mayBeLive) await this.#site.abandon(files);
  }

  #finish(name: string, growing: Growing): void {
    const { path, parquet, specId, partition, columns, marks } = growing;
    const location = newFileLocation(this.#site.table, 'data');
    const file = {
      ...contentFileOf(parquet.finish(), { content: 'data', location, specId, partition }),
      marks,
    };
    this.#growing.delete(name);
    this.held -= parquet.held;
    this.finished.push(file);
    this.#local.set(file, { path, columns });
  }
}

function byPartition(
  columns: Columns,
  spec: PartitionSpec,
  rows: readonly Row[],
): Map<string, { partition: Partition; rows: readonly Row[] }> {
  if (!spec.fields.length) return new Map([['', { partition: [], rows }]]);
  const { sourceIds, partitionOf } = partitioner(spec, schemaOf(columns));
  const sources = sourceIds.map((id) => valueOf(columns.fields, id));
  const groups = new Map<string, { partition: Partition; rows: Row[] }>();
  for (const row of rows) {
    const partition = partitionOf(sources.map((source) => (source?.(row) ?? null) as Literal | null));
    const name = partitionKey(partition);
    const group = groups.get(name);
    if (group) group.rows.push(row);
    else groups.set(name, { partition, rows: [row] });
  }
  return groups;
}

/** Another engine may partition by a member of a struct. */
function valueOf(fields: Columns['fields'], id: number): ((row: Row) => Row[number]) | undefined {
  for (const [index, field] of fields.entries()) {
    if (field.id === id) return (row) => row[index]!;
    const member = field.type.kind === 'struct' && valueOf(field.type.fields, id);
    if (member) return (row) => row[index]! && member(row[index] as Row);
  }
  return undefined;
}
