import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBDataChunk,
  DuckDBInstance,
  DuckDBScalarFunction,
} from '@duckdb/node-api';
import { type DataType, messageOf, type Row, stop, type Value } from '#model';
import { EXACT_MACROS } from './exact-sql.js';
import { engineType, fromEngine, toEngine } from './values.js';

/** The rows of one of DuckDB's chunks. */
const CHUNK_ROWS = 2048;

export interface Table {
  readonly name: string;
  append(rows: readonly Row[]): Promise<void>;
  drop(): Promise<void>;
}

/** A DuckDB database in a folder of its own, which it uses for whatever exceeds its memory. */
export class Workspace {
  #names = 0;

  private constructor(
    /** For the caches of the sinks that are opened beside it, too. */
    readonly directory: string,
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
  ) {}

  static async open(parent: string, memoryBytes: number): Promise<Workspace> {
    await mkdir(parent, { recursive: true });
    const directory = await mkdtemp(join(parent, 'verify-'));
    const instance = await DuckDBInstance.create(join(directory, 'rows.db'), {
      memory_limit: `${memoryBytes}B`,
      // Each thread needs memory of its own to join or sort on disk.
      threads: String(Math.max(1, Math.min(4, Math.floor(memoryBytes / 2 ** 28)))),
      preserve_insertion_order: 'false',
      // It gives NULLs for the first row of a window that is ordered by NULL.
      disabled_optimizers: 'top_n_window_elimination',
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
    });
    const workspace = new Workspace(directory, instance, await instance.connect());
    await workspace.run(EXACT_MACROS);
    return workspace;
  }

  /** One that nothing else has. */
  name(): string {
    return `n${this.#names++}`;
  }

  async run(sql: string): Promise<void> {
    await this.connection.run(sql).catch(failed);
  }

  /** A batch at a time. No other call may come between two. */
  async *rows(sql: string, types: readonly DataType[]): AsyncGenerator<Row[]> {
    const result = await this.connection.stream(sql).catch(failed);
    for (;;) {
      const chunk = await result.fetchChunk().catch(failed);
      if (!chunk?.rowCount) return;
      yield chunk.getRows().map((row) => types.map((type, at) => fromEngine(type, row[at]!)));
    }
  }

  async all(sql: string, types: readonly DataType[]): Promise<Row[]> {
    const all: Row[] = [];
    for await (const rows of this.rows(sql, types)) all.push(...rows);
    return all;
  }

  /** An empty table with the columns `c0`, `c1` and so on. */
  async table(types: readonly DataType[]): Promise<Table> {
    const name = this.name();
    const engineTypes = types.map(engineType);
    await this.run(
      `CREATE TABLE ${name} (${engineTypes.map((type, at) => `c${at} ${type.toString()}`).join(', ')})`,
    );
    const append = async (rows: readonly Row[]): Promise<void> => {
      const appender = await this.connection.createAppender(name);
      try {
        for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
          const part = rows.slice(start, start + CHUNK_ROWS);
          const chunk = DuckDBDataChunk.create(engineTypes, part.length);
          types.forEach((type, at) =>
            chunk.setColumnValues(
              at,
              part.map((row) => toEngine(type, row[at]!)),
            ),
          );
          appender.appendDataChunk(chunk);
          // The collector does not know how much a chunk holds, and would let many wait.
          chunk.reset();
        }
        appender.closeSync();
      } catch (error) {
        failed(error);
      }
    };
    return { name, append, drop: () => this.run(`DROP TABLE ${name}`) };
  }

  /** Makes a JavaScript function callable from SQL, and gives its name. It is also called with NULLs. */
  define(parameters: readonly DataType[], result: DataType, compute: (operands: Row) => Value): string {
    const name = this.name();
    const scalar = DuckDBScalarFunction.create({
      name,
      parameterTypes: parameters.map(engineType),
      returnType: engineType(result),
      specialHandling: true,
      mainFunction(_, input, output) {
        input.getRows().forEach((row, index) => {
          const operands = parameters.map((type, at) => fromEngine(type, row[at]!));
          output.setItem(index, toEngine(result, compute(operands)));
        });
        output.flush();
      },
    });
    this.connection.registerScalarFunction(scalar);
    return name;
  }

  interrupt(): void {
    this.connection.interrupt();
  }

  async close(): Promise<void> {
    this.connection.closeSync();
    this.instance.closeSync();
    await rm(this.directory, { recursive: true, force: true });
  }
}

function failed(error: unknown): never {
  const message = `DuckDB could not compute the query: ${messageOf(error).split('\n')[0]}`;
  throw stop(
    'verify.engine',
    message,
    'Give it more with --memory, or more disk space under TAILRACE_HOME.',
    error,
  );
}
