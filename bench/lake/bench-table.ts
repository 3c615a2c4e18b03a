import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { SinkConnector, SinkStore } from '#delivery';
import { lake } from '#lake';
import { type Row, silentLogger, type SinkPlan, TableOptions, type TableSchema } from '#model';

const BATCH_ROWS = 10_000;
const ATTEMPT = { signal: new AbortController().signal, confirm: (): Promise<void> => Promise.resolve() };

const SCHEMA: TableSchema = {
  columns: [
    { name: 'id', type: { kind: 'INT' }, nullable: false },
    { name: 'placed_at', type: { kind: 'TIMESTAMP', precision: 0 }, nullable: false },
    { name: 'customer', type: { kind: 'STRING' }, nullable: false },
    { name: 'price', type: { kind: 'DECIMAL', precision: 10, scale: 5 }, nullable: false },
    { name: 'version', type: { kind: 'INT' }, nullable: true },
    { name: 'shipped', type: { kind: 'BOOLEAN' }, nullable: false },
  ],
  key: [0],
};

function rowOf(id: number, version: number): Row {
  const noise = Math.imul(id + version, 0x9e3779b1) >>> 0;
  return [
    id,
    BigInt(1_700_000_000 + id) * 1_000_000_000n,
    `customer-${noise.toString(36)}`,
    BigInt(noise),
    version,
    id % 3 === 0,
  ];
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function openLake(home: string): Promise<SinkStore> {
  const context = { pipeline: 'bench', log: silentLogger, directory: join(home, 'cache'), whole: false };
  return lake.open(TableOptions.of({ warehouse: join(home, 'warehouse') }), context);
}

/** A table of six columns, written through the connector as the sink writes it, with no Kafka before it. */
export class BenchTable {
  readonly #plan: SinkPlan;
  readonly #connector: SinkConnector;
  #offset = 0;

  constructor(
    private readonly store: SinkStore,
    private readonly home: string,
    name: string,
  ) {
    this.#plan = { name, kind: 'lake', topic: name, schema: SCHEMA, options: TableOptions.of({}) };
    this.#connector = store.table(this.#plan);
  }

  async open(): Promise<this> {
    await this.#connector.resume({ lineage: 'bench', complete: true }, ATTEMPT);
    return this;
  }

  /** `idAt` must give no id twice within a batch. */
  async write(
    count: number,
    idAt: (index: number) => number,
    versionOf: (id: number) => number,
  ): Promise<void> {
    for (let start = 0; start < count; start += BATCH_ROWS) {
      const changes = Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, index) => {
        const id = idAt(start + index);
        return { key: [id], row: rowOf(id, versionOf(id)), version: 0 };
      });
      await this.#connector.write(
        { keyColumns: SCHEMA.columns.slice(0, 1), schema: SCHEMA, changes },
        ATTEMPT,
      );
      // As between two fetches. Native buffers are freed only when the event loop turns.
      await setImmediate();
    }
    this.#offset += count;
  }

  async flush(): Promise<void> {
    const outcome = await this.#connector.flush!(new Map([[0, this.#offset]]), ATTEMPT);
    if (outcome !== 'durable') throw new Error(`A commit to ${this.#plan.name} was lost.`);
  }

  /** Reads the whole table, and throws unless it has each id below `count` once, in its version. */
  async check(count: number, versionOf: (id: number) => number): Promise<void> {
    const seen = new Uint8Array(count);
    for await (const rows of (await this.store.read!(this.#plan, ATTEMPT.signal))!.rows) {
      for (const [id, , , , version] of rows as unknown as number[][]) {
        if (seen[id!]!++ !== 0 || version !== versionOf(id!))
          throw new Error(`The row ${id} of ${this.#plan.name} is wrong.`);
      }
    }
    if (seen.includes(0)) throw new Error(`${this.#plan.name} lacks a row.`);
  }

  liveFiles(): number {
    const folder = join(this.home, 'warehouse', 'default_database', this.#plan.name, 'metadata');
    const version = readFileSync(join(folder, 'version-hint.text'), 'utf8');
    const text = readFileSync(join(folder, `v${version}.metadata.json`), 'utf8');
    const { summary } = (
      JSON.parse(text) as { snapshots: { summary: Record<string, string> }[] }
    ).snapshots.at(-1)!;
    return Number(summary['total-data-files']) + Number(summary['total-delete-files']);
  }

  close(): Promise<void> {
    return this.#connector.close();
  }
}
