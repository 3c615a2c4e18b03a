import type { Row } from '#model';

/** A row group is also what must be in memory to write it or to read it. */
export const GROUP_ROWS = 100_000;
export const GROUP_BYTES = 32 * 2 ** 20;

/** Roughly the bytes of memory that a row takes. Text counts two for each character, as it may. */
export function rowSize(row: Row): number {
  let size = 48 + 8 * row.length;
  for (const value of row) {
    if (typeof value === 'string') size += 16 + 2 * value.length;
    else if (typeof value !== 'object') size += 16;
    else if (value) size += value instanceof Uint8Array ? 100 + value.length : rowSize(value);
  }
  return size;
}

/** The same rows, in batches that make good row groups. */
export async function* inRowGroups(batches: AsyncIterable<readonly Row[]>): AsyncGenerator<Row[]> {
  let [group, size] = [[] as Row[], 0];
  for await (const rows of batches) {
    for (const row of rows) {
      size += rowSize(row);
      if (group.push(row) < GROUP_ROWS && size < GROUP_BYTES) continue;
      yield group;
      [group, size] = [[], 0];
    }
  }
  if (group.length) yield group;
}
