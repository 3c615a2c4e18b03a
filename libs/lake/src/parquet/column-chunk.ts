import type { ColumnMetaData, PageHeader } from 'hyparquet';
import { ByteWriter as PageWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { ByteWriter, type Value } from '#model';
import type { Codec } from './codec-names.js';
import { COMPRESSORS } from './codecs.js';
import type { Leaf } from './file-schema.js';
import { PlainValues } from './plain-values.js';

const PAGE_BYTES = 2 ** 20;
const PAGE_VALUES = 2 ** 15;
const DICTIONARY_ENTRIES = 1024;
const DICTIONARY_ENTRY_BYTES = 96;

/**
 * One column of one row group, encoded as its values come, so that rows are not kept until the group is full. The
 * library's own writer needs them all at once, and takes several times as long.
 */
export class ColumnChunk {
  readonly #leaf: Leaf;
  readonly #codec: Codec;
  readonly #values: PlainValues;
  /** Text goes through a dictionary until that is full. Meanwhile `#values` holds the dictionary's entries. */
  #dictionary: Map<Value, number> | undefined;
  #dictionaryPage: Buffer | undefined;
  readonly #pages: Buffer[] = [];
  readonly #repetitions = new ByteWriter(0);
  readonly #definitions = new ByteWriter(0);
  #indexes: number[] = [];
  #count = 0;
  #nulls = 0;
  #packedBytes = 0;
  #unpackedBytes = 0;

  constructor(leaf: Leaf, codec: Codec) {
    this.#leaf = leaf;
    this.#codec = codec;
    this.#values = new PlainValues(leaf.element);
    if (leaf.field.type.kind === 'string') this.#dictionary = new Map();
  }

  /** What it will add to the file, at most. */
  get size(): number {
    return this.#packedBytes + this.#values.size + this.#indexes.length;
  }

  /** Roughly its bytes of memory. */
  get held(): number {
    const growing =
      this.#values.size + this.#repetitions.length + this.#definitions.length + 8 * this.#indexes.length;
    return this.#packedBytes + 2 * growing + DICTIONARY_ENTRY_BYTES * (this.#dictionary?.size ?? 0);
  }

  /** With Parquet's levels. A NULL stands for whatever is missing at the level of `definition`. */
  add(value: Value, repetition: number, definition: number): void {
    if (repetition === 0) this.#breakPageIfFull();
    if (this.#leaf.repetitions) this.#repetitions.byte(repetition);
    this.#definitions.byte(definition);
    if (value === null) this.#nulls++;
    else if (!this.#dictionary) this.#values.add(value);
    else {
      let index = this.#dictionary.get(value);
      if (index === undefined) {
        this.#dictionary.set(value, (index = this.#dictionary.size));
        this.#values.add(value);
      }
      this.#indexes.push(index);
    }
  }

  /** `offset` is where in the file its bytes will start. */
  finish(offset: number): { pages: Buffer[]; metadata: ColumnMetaData; nans: number } {
    this.#endPage();
    this.#endDictionary();
    const { element, path } = this.#leaf;
    const { min, max, nans } = this.#values;
    const floats = element.type === 'FLOAT' || element.type === 'DOUBLE';
    const dictionary = this.#dictionaryPage;
    const metadata: ColumnMetaData = {
      type: element.type!,
      encodings: dictionary ? ['PLAIN', 'RLE', 'RLE_DICTIONARY'] : ['PLAIN', 'RLE'],
      path_in_schema: path,
      codec: this.#codec.toUpperCase() as Uppercase<Codec>,
      num_values: BigInt(this.#count),
      total_compressed_size: BigInt(this.#packedBytes),
      total_uncompressed_size: BigInt(this.#unpackedBytes),
      dictionary_page_offset: dictionary && BigInt(offset),
      data_page_offset: BigInt(offset + (dictionary?.length ?? 0)),
      // A bound of zero must take in both zeros.
      statistics: {
        null_count: BigInt(this.#nulls),
        min_value: floats && min === 0 ? -0 : min,
        max_value: floats && max === 0 ? 0 : max,
      },
    };
    return { pages: dictionary ? [dictionary, ...this.#pages] : this.#pages, metadata, nans };
  }

  #breakPageIfFull(): void {
    const full = this.#values.size >= PAGE_BYTES || (this.#dictionary?.size ?? 0) >= DICTIONARY_ENTRIES;
    if (full || this.#definitions.length >= PAGE_VALUES) this.#endPage();
    if (full) this.#endDictionary();
  }

  #endPage(): void {
    const count = this.#definitions.length;
    if (!count) return;
    const head = new PageWriter();
    writeLevels(head, this.#repetitions.take(), this.#leaf.repetitions);
    writeLevels(head, this.#definitions.take(), this.#leaf.definitions);
    const indexed = this.#indexes.length > 0;
    if (indexed) {
      const width = Math.max(1, bitWidth(this.#dictionary!.size - 1));
      head.appendUint8(width);
      writeRleBitPackedHybrid(head, this.#indexes, width);
    }
    const body = this.#dictionary ? head.getBytes() : Buffer.concat([head.getBytes(), this.#values.take()]);
    const encoding = indexed ? 'RLE_DICTIONARY' : 'PLAIN';
    const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
    this.#pages.push(
      this.#pack(body, { type: 'DATA_PAGE', data_page_header: { num_values: count, encoding, ...levels } }),
    );
    this.#count += count;
    this.#indexes = [];
  }

  #endDictionary(): void {
    const entries = this.#dictionary?.size;
    this.#dictionary = undefined;
    if (!entries) return;
    const header = {
      type: 'DICTIONARY_PAGE',
      dictionary_page_header: { num_values: entries, encoding: 'PLAIN' },
    } as const;
    this.#dictionaryPage = this.#pack(this.#values.take(), header);
  }

  #pack(
    body: Uint8Array,
    header: Omit<PageHeader, 'uncompressed_page_size' | 'compressed_page_size'>,
  ): Buffer {
    const packed = COMPRESSORS[this.#codec](body);
    const head = new PageWriter(64);
    writePageHeader(head, {
      ...header,
      uncompressed_page_size: body.length,
      compressed_page_size: packed.length,
    });
    this.#packedBytes += head.offset + packed.length;
    this.#unpackedBytes += head.offset + body.length;
    return Buffer.concat([head.getBytes(), packed]);
  }
}

function bitWidth(greatest: number): number {
  return 32 - Math.clz32(greatest);
}

function writeLevels(out: PageWriter, levels: Uint8Array, greatest: number): void {
  if (!greatest) return;
  const start = out.offset;
  out.appendUint32(0);
  const size = writeRleBitPackedHybrid(out, levels, bitWidth(greatest));
  out.view.setUint32(start, size, true);
}
