import type { TableName } from '#model';
import { ChunkWindow } from './chunk-window.js';
import type { Condition } from './condition.js';
import type { Chunk, SourceConnector } from './source-connector.js';

/** Chunks that are being read or that wait for the log. */
const MOST_AHEAD = 2;

interface ChunkSource {
  readonly connector: Pick<SourceConnector, 'readChunk' | 'reached'>;
  readonly condition: Condition;
  readonly table: TableName;
  readonly limit: number;
}

/** Reads a table's chunks ahead, and gives each out, reconciled, once the log has reached it. */
export class ChunkReader {
  window = new ChunkWindow();
  readonly #source: ChunkSource;
  /** Where the first chunk that is not given out starts. */
  #start: string | null;
  #held: Chunk<unknown>[] = [];
  #reading: object | undefined;
  #failure: { readonly error: unknown } | undefined;

  constructor(source: ChunkSource, after: string | null) {
    this.#source = source;
    this.#start = after;
  }

  get canRead(): boolean {
    return !this.#reading && this.#held.length < MOST_AHEAD && this.#held.at(-1)?.next !== null;
  }

  /** Whether `take` has a chunk to give, or a failure to throw. */
  due(position: unknown): boolean {
    const [first] = this.#held;
    return !!this.#failure || (!!first && this.#source.connector.reached(position, first.high));
  }

  /** The window must hear of every event after `seen`. */
  readAhead(seen: unknown): void {
    if (this.canRead && !this.#failure) void this.#read(seen);
  }

  take(position: unknown): Chunk<unknown> | undefined {
    if (this.#failure) throw this.#failure.error;
    if (!this.due(position)) return undefined;
    const chunk = this.window.reconcile(this.#held.shift()!);
    if (chunk) this.#start = chunk.next;
    else this.#restart([]);
    return chunk;
  }

  /** Frees the window's memory by applying it to the chunks on their way. The log must wait meanwhile. */
  async fold(): Promise<void> {
    await this.#source.condition.until(() => !this.#reading);
    const held = this.#held.map((chunk) => this.window.reconcile(chunk));
    this.#restart(held.every((chunk) => chunk !== undefined) ? held : []);
  }

  #restart(held: Chunk<unknown>[]): void {
    this.#held = held;
    this.#reading = undefined;
    this.window = new ChunkWindow();
  }

  async #read(seen: unknown): Promise<void> {
    const { connector, condition, table, limit } = this.#source;
    const request = { table, limit, seen, after: this.#held.at(-1)?.next ?? this.#start };
    this.#reading = request;
    try {
      const chunk = await connector.readChunk(request);
      if (this.#reading === request) this.#held.push(chunk);
    } catch (error) {
      if (this.#reading === request) this.#failure = { error };
    }
    if (this.#reading === request) this.#reading = undefined;
    condition.notify();
  }
}
