import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetScan } from 'hyparquet';
import type { Row, Value } from '#model';
import type { Field } from '../types/stored-type.js';
import { DECOMPRESSORS } from './codecs.js';
import { project, valueAt } from './projection.js';

/** Another engine's row groups can be far larger than is wise to decode at once. */
const SLICE_ROWS = 200_000;
const SLICE_BYTES = 32 * 2 ** 20;
const BATCH_ROWS = 4096;
const FOOTER_BYTES = 2 ** 14;

/** The default decoder drops a leading U+FEFF, and the default dates keep only milliseconds. */
const TEXT = new TextDecoder('utf-8', { ignoreBOM: true });
const PARSERS = {
  stringFromBytes: (bytes: Uint8Array | undefined) => bytes && TEXT.decode(bytes),
  dateFromDays: (days: number) => days,
  timestampFromMilliseconds: (millis: bigint) => millis * 1000n,
  timestampFromMicroseconds: (micros: bigint) => micros,
  timestampFromNanoseconds: (nanos: bigint) => nanos / 1000n,
};

/** Every row of a local file in order, as stored values. A field that the file lacks has its fallback, or NULL. */
export async function* readParquet(
  path: string,
  fields: readonly Field[],
  fallbacks?: ReadonlyMap<number, Value>,
): AsyncGenerator<Row[]> {
  const handle = openSync(path, 'r');
  try {
    const file = bufferOver(handle);
    const metadata = await parquetMetadataAsync(file, { initialFetchSize: FOOTER_BYTES, geoparquet: false });
    const columns = project(metadata, fields);
    const scan = await parquetScan({
      file,
      metadata,
      compressors: DECOMPRESSORS,
      parsers: PARSERS,
      utf8: false,
    });
    const blank = fields.map(({ id }) => fallbacks?.get(id) ?? null);
    for (const range of slices(metadata)) {
      const count = range.rowEnd - range.rowStart;
      const decoded = await Promise.all(
        columns.map(async (column) => column && scan.readColumn({ column: column.name, ...range })),
      );
      if (decoded.some((values) => values && values.length !== count))
        throw new Error('a column is shorter than its row group');
      for (let start = 0; start < count; start += BATCH_ROWS) {
        const rows = Array.from({ length: Math.min(BATCH_ROWS, count - start) }, () => blank.slice());
        decoded.forEach((values, index) => {
          const read = columns[index]?.read;
          for (let at = 0; values && at < rows.length; at++)
            rows[at]![index] = valueAt(values[start + at], read);
        });
        yield rows;
        // Reads are synchronous, and heartbeats must not wait for a whole file.
        await setImmediate();
      }
    }
  } finally {
    closeSync(handle);
  }
}

function* slices({ row_groups }: FileMetaData): Generator<{ rowStart: number; rowEnd: number }> {
  let start = 0;
  for (const group of row_groups) {
    const rows = Number(group.num_rows);
    const parts = Math.ceil(Math.max(rows / SLICE_ROWS, Number(group.total_byte_size) / SLICE_BYTES));
    const [step, end] = [Math.ceil(rows / parts), start + rows];
    for (; start < end; start = Math.min(start + step, end))
      yield { rowStart: start, rowEnd: Math.min(start + step, end) };
  }
}

function bufferOver(handle: number): AsyncBuffer {
  const byteLength = fstatSync(handle).size;
  return {
    byteLength,
    slice(start, end = byteLength) {
      const bytes = new Uint8Array(end - start);
      if (readSync(handle, bytes, 0, bytes.length, start) < bytes.length) throw new Error('it ends early');
      return bytes.buffer;
    },
  };
}
