import type { CapturedTable } from './captured-table.js';

const AT_ONCE = 32;

/**
 * Registers the schemas of tables that are about to be written, side by side. The log's one loop would otherwise wait for
 * the registry once for each table. A failure is met again when the table is written.
 */
export class EarlyRegistration {
  readonly #asked = new Set<CapturedTable>();
  readonly #waiting: CapturedTable[] = [];
  #running = 0;

  /** Acts once for each table, when its columns are known. */
  ask(table: CapturedTable): void {
    if (this.#asked.has(table) || !table.parts.ledger.schema || table.aside) return;
    this.#asked.add(table);
    this.#waiting.push(table);
    if (this.#running < AT_ONCE) void this.#work();
  }

  close(): void {
    this.#waiting.length = 0;
  }

  async #work(): Promise<void> {
    this.#running++;
    for (let table; (table = this.#waiting.shift());)
      await table.parts.writer.register(table.parts.ledger.schema!).catch(() => undefined);
    this.#running--;
  }
}
