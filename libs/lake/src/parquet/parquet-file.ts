import { closeSync, openSync, writeSync } from 'node:fs';
import type { ColumnMetaData } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Row } from '#model';
import type { Field } from '../types/stored-type.js';
import type { Codec } from './codec-names.js';
import { COMPRESSORS } from './codecs.js';
import { type FileSchema, fileSchemaOf, type Leaf } from './file-schema.js';

type Bound = boolean | number | bigint | string | Uint8Array;

export interface LeafStatistics extends Leaf {
  readonly size: number;
  /** Nulls and NaNs count. */
  readonly values: number;
  readonly nulls: number;
  readonly nans: number | undefined;
  readonly min: Bound | undefined;
  readonly max: Bound | undefined;
}

export interface WrittenFile {
  readonly path: string;
  readonly size: number;
  readonly rows: number;
  readonly rowGroupOffsets: readonly number[];
  readonly statistics: readonly LeafStatistics[];
}

/** Roughly what the footer's entry for one column of one row group takes in memory. */
const CHUNK_BYTES = 800;

/** A local Parquet file that grows by row groups. Between calls it holds its footer, and no open file. */
export class ParquetFile {
  rows = 0;
  /** Bytes of memory, until `finish`. */
  held = 0;
  readonly #path: string;
  readonly #schema: FileSchema;
  readonly #out = new ByteWriter();
  readonly #writer: ParquetWriter;

  /** `wholeBounds` keeps the least and greatest text of each row group uncut. */
  constructor(path: string, fields: readonly Field[], codec: Codec, wholeBounds = false) {
    this.#path = path;
    this.#schema = fileSchemaOf(fields);
    this.#writer = new ParquetWriter({
      writer: this.#out,
      schema: this.#schema.elements,
      codec: codec.toUpperCase() as Uppercase<Codec>,
      compressors: COMPRESSORS,
      statisticsTruncateLength: wholeBounds ? Infinity : 64,
      createdBy: 'tailrace version 1 (build hyparquet)',
    });
  }

  get size(): number {
    return this.#out.offset;
  }

  /** Writes one row group of stored values. */
  append(rows: readonly Row[]): void {
    const columnData = this.#schema.columns.map(({ name, shape, floats }, index) => ({
      name,
      data: shape ? rows.map((row) => shape(row[index]!)) : rows.map((row) => row[index]),
      // The writer's dictionaries would make -0 and 0 one value.
      encoding: floats ? ('PLAIN' as const) : undefined,
    }));
    void this.#writer.write({ columnData, rowGroupSize: rows.length });
    this.rows += rows.length;
    for (const { meta_data } of this.#writer.row_groups.at(-1)!.columns) {
      const { min_value, max_value } = meta_data!.statistics ?? {};
      this.held += CHUNK_BYTES + lengthOf(min_value) + lengthOf(max_value);
    }
    this.#save();
  }

  finish(): WrittenFile {
    void this.#writer.finish();
    this.#save();
    const groups = this.#writer.row_groups.map(({ columns }) => columns.map(({ meta_data }) => meta_data!));
    return {
      path: this.#path,
      size: this.size,
      rows: this.rows,
      rowGroupOffsets: groups.map(([first]) =>
        Number(first!.dictionary_page_offset ?? first!.data_page_offset),
      ),
      statistics: this.#schema.leaves.map((leaf, at) =>
        statisticsOf(
          leaf,
          groups.map((chunks) => chunks[at]!),
        ),
      ),
    };
  }

  /** A file that has vanished is an error, where appending would leave one with no beginning. */
  #save(): void {
    const out = this.#out;
    const [bytes, start] = [out.getBytes(), out.offset - out.index];
    const file = openSync(this.#path, start ? 'r+' : 'w');
    try {
      for (let done = 0; done < bytes.length;)
        done += writeSync(file, bytes, done, bytes.length - done, start + done);
    } finally {
      closeSync(file);
    }
    Object.assign(out, new ByteWriter(0), { offset: out.offset });
  }
}

function lengthOf(bound: unknown): number {
  return typeof bound === 'string' || bound instanceof Uint8Array ? bound.length : 0;
}

function statisticsOf(leaf: Leaf, chunks: readonly ColumnMetaData[]): LeafStatistics {
  const total = (count: (chunk: ColumnMetaData) => bigint | undefined): number =>
    chunks.reduce((sum, chunk) => sum + Number(count(chunk) ?? 0), 0);
  const sorted = (end: 'min_value' | 'max_value'): Bound[] =>
    chunks.flatMap((chunk) => (chunk.statistics?.[end] as Bound | undefined) ?? []).sort(compare);
  const floats = leaf.field.type.kind === 'float' || leaf.field.type.kind === 'double';
  return {
    ...leaf,
    size: total((chunk) => chunk.total_compressed_size),
    values: total((chunk) => chunk.num_values),
    nulls: total((chunk) => chunk.statistics?.null_count),
    nans: floats ? total((chunk) => (chunk.statistics as { nan_count?: bigint }).nan_count) : undefined,
    min: sorted('min_value')[0],
    max: sorted('max_value').at(-1),
  };
}

/** Text sorts by its UTF-8 bytes. */
function compare(a: Bound, b: Bound): number {
  if (typeof a === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  return a < b ? -1 : a > b ? 1 : 0;
}
