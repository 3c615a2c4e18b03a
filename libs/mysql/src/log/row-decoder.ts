import { type RowEvent, START_OVER } from '#capture';
import { type ByteReader, qualifiedName, stop, type TailraceError, type Value } from '#model';
import { missingKey } from '../errors.js';
import { originOf, type Stamp } from '../origin.js';
import type { LoggedColumn, ValueReader } from '../values/converter.js';
import { requireKey, type TableCodec, valueError } from '../values/table-codec.js';
import type { Batch } from './batch.js';
import { matchColumns } from './column-match.js';
import { type BinlogEvent, EVENT, unreadableLog } from './events.js';
import { readRowImages } from './rows-event.js';
import { bitAt } from './table-map.js';

/** Reads the row images of one table, whose table map agrees with its definition in the history. */
export class RowDecoder {
  readonly #readers: readonly ValueReader[];

  constructor(
    readonly codec: TableCodec,
    readonly logged: readonly LoggedColumn[],
  ) {
    if (!codec.schema.key.length) throw missingKey(codec.table);
    this.#readers = matchColumns(codec, logged);
  }

  decode(event: BinlogEvent, stamp: Stamp, into: Batch): void {
    const { table, schema } = this.codec;
    if (event.type === EVENT.partialUpdate)
      throw this.#partial('an update of part of a JSON value', "binlog_row_value_options = ''");
    try {
      const { before: old, after: fresh, images } = readRowImages(event);
      into.bytes += images.remaining;
      const [oldColumns, newColumns] = [old && this.#present(old), fresh && this.#present(fresh)];
      const whole = [oldColumns, newColumns].every(
        (present) => !present || present.length === this.#readers.length,
      );
      for (let row = 0; images.remaining; row++) {
        const before = oldColumns ? this.#readImage(images, oldColumns) : null;
        const after = newColumns ? this.#readImage(images, newColumns) : null;
        const gaps = whole ? undefined : this.#fillGaps(before, oldColumns, after, newColumns);
        if (before) requireKey(this.codec, before);
        if (after) requireKey(this.codec, after);
        into.events.push({
          kind: 'row',
          table,
          schema,
          before,
          after,
          origin: originOf(table, stamp, row),
          ...gaps,
        });
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw unreadableLog(
        `has rows of ${qualifiedName(table)} at ${stamp.file}:${stamp.offset} that do not fit its columns`,
        error,
      );
    }
  }

  #present(bitmap: Buffer): number[] {
    const present: number[] = [];
    for (let index = 0; index < this.#readers.length; index++) if (bitAt(bitmap, index)) present.push(index);
    return present;
  }

  #readImage(images: ByteReader, present: readonly number[]): Value[] {
    const width = this.codec.converters.length;
    const row = new Array<Value>(width).fill(null);
    const nulls = images.skip((present.length + 7) >> 3);
    let at = 0;
    try {
      for (; at < present.length; at++) {
        if ((images.buffer[nulls + (at >> 3)]! >> (at & 7)) & 1) continue;
        const index = present[at]!;
        const value = this.#readers[index]!(images);
        if (index < width) row[index] = value;
      }
    } catch (error) {
      throw valueError(this.codec, present[at]!, error);
    }
    return row;
  }

  /** A session may log less than whole rows. An update or a delete can still be followed, if it has the key. */
  #fillGaps(
    before: Value[] | null,
    oldColumns: readonly number[] = [],
    after: Value[] | null,
    newColumns: readonly number[] = [],
  ): Pick<RowEvent, 'keyOnly' | 'unchanged'> {
    const { key, columns } = this.codec.schema;
    const all = columns.map((_, index) => index);
    const absent = after ? all.filter((index) => !newColumns.includes(index)) : [];
    const unchanged = absent.filter((index) => !oldColumns.includes(index));
    const unknown = before ? key.some((index) => !oldColumns.includes(index)) : absent.length > 0;
    if (unknown || unchanged.some((index) => this.codec.definition.columns[index]!.generated))
      throw this.#partial('a row without some of its columns', "binlog_row_image = 'FULL'");
    if (!before) return {};
    for (const index of absent) after![index] = before[index]!;
    const keyOnly = all.some((index) => !oldColumns.includes(index));
    if (keyOnly) for (const index of all) if (!key.includes(index)) before[index] = null;
    return { ...(keyOnly && { keyOnly }), ...(unchanged.length > 0 && { unchanged }) };
  }

  #partial(what: string, setting: string): TailraceError {
    return stop(
      'mysql.partial-row',
      `A session logged ${what} in ${qualifiedName(this.codec.table)}.`,
      `Have every session use ${setting}. ${START_OVER}`,
    );
  }
}
