import type { CapturedTable } from './captured-table.js';
import type { ChunkReader } from './chunk-reader.js';
import { rowKey } from './row-key.js';
import type { Chunk } from './source-connector.js';

/** Publishes one table's chunks, each together with the cursor after it. Its calls come between source transactions. */
export class TableSnapshot {
  /** Undefined until a pass has begun. */
  reader: ChunkReader | undefined;
  readonly table: CapturedTable;
  readonly #readFrom: (after: string | null) => ChunkReader;

  constructor(table: CapturedTable, readFrom: (after: string | null) => ChunkReader) {
    this.table = table;
    this.#readFrom = readFrom;
    if (table.progress?.since) this.reader = readFrom(table.progress.after);
  }

  /** `ends` are the topic's, with nothing waiting to be published. */
  begin(ends: readonly number[]): void {
    this.table.parts.mirror.close();
    this.table.record({ since: ends, again: false });
    this.reader = this.#readFrom(null);
  }

  async advance(position: unknown): Promise<void> {
    const reader = this.reader!;
    const chunk = reader.take(position);
    if (chunk?.next !== null) reader.readAhead(position);
    if (!chunk) return;
    await this.table.prepare(chunk.schema, chunk.rows[0], chunk.origin);
    // A new key starts the snapshot afresh.
    if (this.reader === reader) await this.#publish(chunk);
    await this.table.parts.relieve();
  }

  async #publish({ schema, rows, next, origin }: Chunk<unknown>): Promise<void> {
    const { table } = this;
    const { writer, mirror, log } = table.parts;
    const { compare, again } = table.progress!;
    let count = table.progress!.rows;
    for (const after of rows) {
      const key = rowKey(schema, after);
      const published = compare ? mirror.get(key.id) : undefined;
      if (published && table.isCurrent(published)) continue;
      writer.write(key, { op: 'r', before: null, after, source: origin });
      count++;
    }
    mirror.closeIfFull();

    if (next !== null) {
      table.record({ after: next, rows: count });
    } else if (again) {
      table.record({ after: null, rows: count, compare: true, again: false });
      this.reader = this.#readFrom(null);
    } else {
      // After a crash in here the last chunk is read again, and its rows are then found current.
      if (compare) await table.deleteRows((row) => !table.isCurrent(row), origin);
      table.complete();
      log.info(`The snapshot of ${table.name} is complete.`, { table: table.name, rows: count });
    }
  }
}
