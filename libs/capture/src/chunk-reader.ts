import type { TableName, TableSchema } from '#model';
import { ChunkWindow } from './chunk-window.js';
import type { Condition } from './condition.js';
import { explainFailure, type FailedRead, NO_TABLE } from './failed-read.js';
import { type ReadBudget, weightOfRows } from './read-budget.js';
import type { Chunk, SourceConnector } from './source-connector.js';
import type { KeyRange } from './source-state.js';
import type { TableLedger } from './table-ledger.js';

/** A range spans a few chunks, so that fewer boundaries need finding. */
const CHUNKS_PER_RANGE = 4;
/** What a chunk is taken to weigh until one has been read. */
const UNKNOWN_BYTES = 8 << 20;

interface ChunkSource {
  readonly connector: SourceConnector;
  readonly condition: Condition;
  readonly budget: ReadBudget;
  readonly table: TableName;
  readonly ledger: Pick<TableLedger, 'schema' | 'fits'>;
  readonly limit: number;
}

/** A range, whose chunks are read one after another. */
interface Lane {
  after: string | null;
  until: string | null;
  /** False for the rest of the table, until that is found to be short. */
  readable: boolean;
  /** It is the whole table, and is cut into ranges only if one chunk turns out not to hold it. */
  probing?: boolean | undefined;
  busy?: boolean;
  /** The table's columns in the log when the read began. */
  schema?: TableSchema | undefined;
  held?: Chunk<unknown> | FailedRead | undefined;
}

/** Reads a table's ranges side by side, and gives out each chunk, reconciled, once the log has reached it. */
export class ChunkReader {
  window = new ChunkWindow();
  /** The weight of the last chunk, and so the likely one of the next. */
  chunkBytes = UNKNOWN_BYTES;
  /** The server's count of the table's rows, once it has answered. */
  estimate: number | undefined;
  readonly #source: ChunkSource;
  readonly #limit: number;
  #lanes: Lane[];
  #estimating: Promise<number | undefined> | undefined;
  #failure: { readonly error: unknown } | undefined;

  /** With `probe`, a table's first chunk is read alone, which spares a small table the search for a boundary. */
  constructor(source: ChunkSource, ranges: readonly KeyRange[], probe = false) {
    this.#source = source;
    this.#limit = Math.min(source.limit, source.budget.rowsPerSecond);
    this.#lanes = ranges.map(({ after, until }) => {
      const probing = probe && after === null && until === null;
      return { after, until, readable: probing || until !== null, probing };
    });
  }

  /** What has not been given out. */
  get ranges(): KeyRange[] {
    return this.#lanes.map(({ after, until }) => ({ after, until }));
  }

  /** The reads that are under way or that wait for the log. */
  get chunks(): number {
    return this.#lanes.filter((lane) => !isIdle(lane)).length;
  }

  get canRead(): boolean {
    return !this.#failure && this.#lanes.some(isIdle);
  }

  /** Whether `take` has a chunk to give, or a failure to throw. */
  due(position: unknown): boolean {
    return !!this.#failure || !!this.#dueLane(position);
  }

  /** Only if `canRead`. The window must hear of every event after `seen`. */
  readAhead(seen: unknown): void {
    void this.#work(this.#lanes.find(isIdle)!, seen);
  }

  take(position: unknown): Chunk<unknown> | undefined {
    if (this.#failure) throw this.#failure.error;
    const lane = this.#dueLane(position);
    if (!lane) return undefined;
    const held = lane.held!;
    if ('error' in held) throw held.error;
    lane.held = undefined;
    const chunk = this.#isOvertaken(lane, held) ? undefined : this.window.reconcile(held);
    if (!chunk) this.#discardReads();
    else if (chunk.next === null) this.#lanes = this.#lanes.filter((other) => other !== lane);
    else Object.assign(lane, { after: chunk.next, readable: !lane.probing, probing: false });
    return chunk;
  }

  /** Frees the window's memory by applying it to the chunks on their way. The log must wait meanwhile. */
  async fold(): Promise<void> {
    await this.#source.condition.until(() => !this.#lanes.some(({ busy, readable }) => busy && readable));
    for (const lane of this.#lanes)
      if (lane.held && 'rows' in lane.held) lane.held = this.window.reconcile(lane.held);
    this.window = new ChunkWindow();
  }

  #dueLane(position: unknown): Lane | undefined {
    return this.#lanes.find(({ held }) => held && this.#source.connector.reached(position, held.high));
  }

  /**
   * A chunk waits for the log, so it is never ahead of it. Other columns than the log's are therefore older if those
   * have changed during the read, and otherwise they are news.
   */
  #isOvertaken(lane: Lane, { schema }: Chunk<unknown>): boolean {
    const { ledger } = this.#source;
    return lane.schema !== ledger.schema && schema !== NO_TABLE && !ledger.fits(schema);
  }

  /** Reads under way end in lanes that are no longer ours. */
  #discardReads(): void {
    this.#lanes = this.#lanes.map(({ after, until, readable, probing }) => ({
      after,
      until,
      readable,
      probing,
    }));
    this.window = new ChunkWindow();
  }

  async #work(lane: Lane, seen: unknown): Promise<void> {
    const { connector, condition, table } = this.#source;
    lane.busy = true;
    try {
      await (lane.readable ? this.#read(lane, seen) : this.#split(lane));
    } catch (error) {
      lane.held = await explainFailure(connector, table, error).catch(() => void (this.#failure = { error }));
    }
    lane.busy = false;
    condition.notify();
  }

  async #read(lane: Lane, seen: unknown): Promise<void> {
    const { connector, budget, table, ledger } = this.#source;
    lane.schema = ledger.schema;
    const limit = this.#limit;
    budget.charge(limit);
    const chunk = await connector.readChunk({
      table,
      after: lane.after,
      until: lane.until ?? undefined,
      limit,
      seen,
    });
    budget.charge(chunk.rows.length - limit);
    if (chunk.next !== null) this.chunkBytes = weightOfRows(chunk.rows);
    // A table of one chunk has no progress to report.
    if (chunk.next !== null || lane.until !== null)
      this.estimate = await (this.#estimating ??= connector.estimateRows(table));
    lane.held = chunk;
  }

  /** Cuts a range off the front of the rest of the table. */
  async #split(rest: Lane): Promise<void> {
    const { connector, table } = this.#source;
    const until = await connector.boundary(table, rest.after, this.#limit * CHUNKS_PER_RANGE);
    if (!this.#lanes.includes(rest)) return;
    if (until !== null) this.#lanes.push({ after: until, until: null, readable: false });
    rest.until = until;
    rest.readable = true;
  }
}

function isIdle({ busy, held }: Lane): boolean {
  return !busy && !held;
}
