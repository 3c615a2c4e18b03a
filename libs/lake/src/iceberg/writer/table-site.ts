import { rmSync } from 'node:fs';
import { messageOf, qualifiedName, type Row, stop, TailraceError, type Value } from '#model';
import { KeyIndex } from '../../key-index/key-index.js';
import { type Codec, CODECS } from '../../parquet/codec-names.js';
import { readParquet } from '../../parquet/read-parquet.js';
import { CODEC_PROPERTY, FILE_SIZE_PROPERTY, type TableSettings } from '../../settings.js';
import type { Columns } from '../../table-format.js';
import type { Field } from '../../types/stored-type.js';
import type { Workspace } from '../../workspace.js';
import type { ContentFile } from '../format/content-file.js';
import type { Table } from '../format/table.js';

const FILE_BYTES = 128 * 2 ** 20;

/** A file with no statistics, which are most of what it would take in memory. */
export type FileRef = Pick<
  ContentFile,
  'content' | 'location' | 'format' | 'specId' | 'partition' | 'recordCount' | 'size'
>;

/** Where one table's files are, and how they are written and read. */
export class TableSite {
  readonly name: string;
  readonly codec: Codec;
  readonly fileBytes: number;
  #index: KeyIndex | undefined;

  /** `table` is the newest version that was seen. */
  constructor(
    public table: Table,
    readonly settings: TableSettings,
    readonly workspace: Workspace,
  ) {
    const properties = { ...table.metadata.properties, ...settings.properties };
    this.name = qualifiedName(table.name);
    this.codec = CODECS.find((codec) => codec === properties[CODEC_PROPERTY]?.toLowerCase()) ?? CODECS[0];
    this.fileBytes =
      Number(properties[FILE_SIZE_PROPERTY]) > 0 ? Number(properties[FILE_SIZE_PROPERTY]) : FILE_BYTES;
  }

  /** The index that was last used, if any was. */
  get index(): KeyIndex | undefined {
    return this.#index;
  }

  indexBy({ fields, key }: Columns): KeyIndex {
    const keyName = key.map((index) => fields[index]!.id).join();
    if (this.#index?.keyName === keyName) return this.#index;
    this.#index?.close();
    return (this.#index = new KeyIndex(this.workspace, this.table.metadata['table-uuid'], keyName));
  }

  /** Where among the fields the key of the last index is. Empty if there is no index, or its key is not among them. */
  keyIn(fields: readonly Field[]): number[] {
    const key =
      this.#index?.keyName.split(',').map((id) => fields.findIndex((field) => field.id === Number(id))) ?? [];
    return key.includes(-1) ? [] : key;
  }

  /** Every row of a file in the table's storage, deleted or not. */
  async *read(file: FileRef, fields: readonly Field[]): AsyncGenerator<Row[]> {
    if (file.format !== 'PARQUET') throw this.#unreadable(file, `it is in the format ${file.format}`);
    let scratch: string | undefined;
    try {
      scratch = this.workspace.newPath();
      const path = await this.table.storage.download(file.location, scratch);
      let count = 0;
      for await (const rows of readParquet(path, fields, this.#partitionValues(file))) {
        count += rows.length;
        yield rows;
      }
      if (count !== file.recordCount)
        throw new Error(`it has ${count} rows, and the table lists ${file.recordCount}`);
    } catch (thrown) {
      const error = this.workspace.explain(thrown);
      throw error instanceof TailraceError ? error : this.#unreadable(file, messageOf(error), error);
    } finally {
      if (scratch) rmSync(scratch, { force: true });
    }
  }

  /** For files that no snapshot can have. What cannot be removed now is swept as an orphan later. */
  async abandon(files: readonly Pick<FileRef, 'location'>[]): Promise<void> {
    for (const { location } of files) this.#index?.remove(location);
    if (files.length)
      await this.table.storage.remove(files.map(({ location }) => location)).catch(() => undefined);
  }

  /** A file that was imported from Hive lacks the columns that it is partitioned by. */
  #partitionValues({ specId, partition }: FileRef): Map<number, Value> {
    const spec = this.table.metadata['partition-specs'].find((each) => each['spec-id'] === specId);
    return new Map(
      (spec?.fields ?? []).flatMap((field, at) =>
        field.transform === 'identity' ? [[field['source-id'], partition[at]!]] : [],
      ),
    );
  }

  #unreadable({ location }: FileRef, reason: string, cause?: unknown): TailraceError {
    return stop(
      'lake.unreadable-file',
      `Cannot read the file ${location} of the table ${this.name}: ${reason}.`,
      'Rewrite the table as Parquet with another engine, or remove it, so that it is filled again from its topic.',
      cause,
    );
  }
}
