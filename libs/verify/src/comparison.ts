import type { Location, SinkStore } from '#delivery';
import { type Scan, scansOf, type TableMark } from '#model';
import { DifferenceTable } from './difference-table.js';
import { querySql } from './engine/relation-sql.js';
import type { Table } from './engine/workspace.js';
import type { Difference, TableReport } from './report.js';
import { type CopyContext, type Database, ScanCopy } from './scan-copy.js';
import { copySink, keyTypes, sinkChanges } from './sink-copy.js';
import type { Target } from './targets.js';

const [TEXT, COUNT] = [{ kind: 'STRING' }, { kind: 'BIGINT' }] as const;

/** What the last comparison found. */
interface Outcome {
  readonly differences: DifferenceTable;
  readonly strays: Table;
  readonly rows: number;
  readonly changing: number;
  readonly notes: readonly string[];
}

/** One sink's table against its query. The databases are read once, and the two can be compared several times. */
export class Comparison {
  /** The ends of the sink's topic, from before the moment that the copies now show. */
  since: readonly number[] = [];
  readonly #copies = new Map<Scan, ScanCopy>();
  #outcome: Outcome | undefined;

  constructor(
    readonly target: Target,
    readonly store: SinkStore,
    private readonly context: CopyContext,
  ) {}

  get differences(): DifferenceTable {
    return this.#outcome!.differences;
  }

  async readSources(databases: ReadonlyMap<string, Database>): Promise<void> {
    this.since = (await this.context.view?.ends(this.target.sink.topic)) ?? [];
    for (const scan of new Set(scansOf(this.target.root)))
      this.#copies.set(scan, await ScanCopy.read(scan, databases.get(scan.source)!, this.context));
  }

  /** Gives whether they are equal. */
  async compare(): Promise<boolean> {
    this.#outcome = await this.#compute();
    return this.#isEqual();
  }

  /**
   * As `compare`, at a cut that was chosen after `since` and that the sink has reached. The sink may be past it, but
   * only in keys that its topic has had since, and those are left out. So are keys that were right the time before.
   */
  async compareAt(marks: readonly TableMark[]): Promise<boolean> {
    const { workspace, view } = this.context;
    const { sink } = this.target;
    const earlier = this.#outcome!;
    for (const copy of this.#copies.values()) await copy.advance(marks);
    const outcome = await this.#compute();
    const found = await outcome.differences.size();
    const written = await workspace.table(keyTypes(sink));
    for await (const changes of view!.changes(sink.topic, this.since))
      await written.append(sinkChanges(sink, changes).map(({ key }) => key));
    await outcome.differences.forget(written);
    await outcome.differences.intersect(earlier.differences);
    await written.drop();
    await this.#dropOutcome(earlier);
    this.#outcome = { ...outcome, changing: found - (await outcome.differences.size()) };
    return this.#isEqual();
  }

  async *strays(): AsyncGenerator<Location[]> {
    for await (const rows of this.context.workspace.rows(`FROM ${this.#outcome!.strays.name}`, [
      TEXT,
      TEXT,
      TEXT,
    ]))
      yield (rows as [string, string, string][]).map(([container, id, version]) => ({
        container,
        id,
        version,
      }));
  }

  async report(limit: number): Promise<TableReport> {
    const { differences, strays, rows, changing, notes } = this.#outcome!;
    const { name, schema } = this.target.sink;
    const counts = await differences.counts();
    const listed = await differences.first(limit);
    const stray = await this.context.workspace.all(
      `FROM ${strays.name} ORDER BY ALL LIMIT ${limit - listed.length}`,
      [TEXT, TEXT],
    );
    const misplaced = (stray as [string, string][]).map(([container, id]): Difference => ({
      kind: 'extra',
      columns: [],
      remark: `${JSON.stringify(id)} in ${container} is not where its values belong`,
    }));
    return {
      ...{ name, rows, changing, notes, repaired: 0 },
      keyColumns: schema.key.map((at) => schema.columns[at]!),
      counts: { ...counts, extra: counts.extra + (await this.#count(strays.name)) },
      differences: [...listed, ...misplaced],
    };
  }

  async close(): Promise<void> {
    for (const copy of this.#copies.values()) await copy.drop();
    await this.#dropOutcome(this.#outcome);
  }

  async #compute(): Promise<Outcome> {
    const { workspace } = this.context;
    const { root, sink, unknown } = this.target;
    const found = await copySink(this.store, sink, this.context);
    const { sql, borrowed, approximate } = querySql(
      root,
      sink.schema,
      workspace,
      (scan) => this.#copies.get(scan)!.sql,
    );
    const expected = workspace.name();
    await workspace.run(`CREATE TABLE ${expected} AS ${sql}`);
    const differences = await DifferenceTable.of(workspace, this.target, expected, found, approximate);
    const rows = await this.#count(expected);
    for (const name of [expected, found.rows.name, found.remarks.name])
      await workspace.run(`DROP TABLE ${name}`);
    const unchecked = unknown.map((at) => sink.schema.columns[at]!.name);
    const notes = [
      ...(found.exists ? [] : ['It does not exist in its sink.']),
      ...(unchecked.length > 0
        ? [`Not compared, as no database keeps their values: ${unchecked.join(', ')}.`]
        : []),
      ...(borrowed.length > 0
        ? [`Computed by Tailrace's own functions, which DuckDB called: ${borrowed.join(', ')}.`]
        : []),
    ];
    return { differences, strays: found.strays, rows, changing: 0, notes };
  }

  async #isEqual(): Promise<boolean> {
    const { differences, strays } = this.#outcome!;
    return (await differences.size()) + (await this.#count(strays.name)) === 0;
  }

  async #count(table: string): Promise<number> {
    return Number((await this.context.workspace.all(`SELECT count(*) FROM ${table}`, [COUNT]))[0]![0]);
  }

  async #dropOutcome(outcome: Outcome | undefined): Promise<void> {
    await outcome?.differences.drop();
    await outcome?.strays.drop();
  }
}
