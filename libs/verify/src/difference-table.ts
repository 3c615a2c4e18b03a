import type { DataType, Row } from '#model';
import type { Table, Workspace } from './engine/workspace.js';
import { type Difference, KINDS } from './report.js';
import { keyTypes, type SinkCopy } from './sink-copy.js';
import type { Target } from './targets.js';

const [TEXT, COUNT, FLAG] = [{ kind: 'STRING' }, { kind: 'BIGINT' }, { kind: 'BOOLEAN' }] as const;
/** How far apart, relatively, two sums of floating-point numbers may be. */
const TOLERANCE: Readonly<Record<string, number>> = { FLOAT: 1e-6, DOUBLE: 1e-12 };

/**
 * The keys at which a sink is not its query. Its columns are the key `k0…`, `kind`, `remark`, and for each of the sink's
 * columns the expected value `e`, the found one `f`, and `d`, whether they differ.
 */
export class DifferenceTable {
  private constructor(
    private readonly workspace: Workspace,
    private readonly target: Target,
    private readonly name: string,
  ) {}

  /** `expected` is a table of the query's rows. */
  static async of(
    workspace: Workspace,
    target: Target,
    expected: string,
    found: SinkCopy,
    approximate: boolean,
  ): Promise<DifferenceTable> {
    const { columns, key } = target.sink.schema;
    const stored = key.map((at) => `c${at}`).join(', ');
    const doubled = `SELECT ${stored}, 'it is there ' || count(*) || ' times' AS remark, true AS doubled FROM ${found.rows.name} GROUP BY ${stored} HAVING count(*) > 1`;
    const flawed = `SELECT ${key.map((at, place) => `c${place} AS c${at}`).join(', ')}, c${key.length}, false FROM ${found.remarks.name}`;
    const same = (a: string, b: string): string =>
      key.map((at) => `${a}.c${at} IS NOT DISTINCT FROM ${b}.c${at}`).join(' AND ');
    const differs = columns.map(({ type }, at) =>
      target.unknown.includes(at) ? 'false' : distinct(`e.c${at}`, `f.c${at}`, approximate ? type : TEXT),
    );
    const keys = key.map((at) => `coalesce(e.c${at}, f.c${at})`);
    const name = workspace.name();
    await workspace.run(`CREATE TABLE ${name} AS
      SELECT ${keys.map((sql, place) => `${sql} AS k${place}`).join(', ')}, r.remark,
        CASE WHEN f.here IS NULL THEN 'missing' WHEN e.here IS NULL OR r.doubled THEN 'extra' ELSE 'differing' END AS kind,
        e.here IS NOT NULL AS wanted,
        ${differs.map((sql, at) => `e.c${at} AS e${at}, f.c${at} AS f${at}, ${sql} AS d${at}`).join(', ')}
      FROM (SELECT *, true AS here FROM ${expected}) e
      FULL JOIN (SELECT *, true AS here FROM ${found.rows.name}) f ON ${same('e', 'f')}
      LEFT JOIN (${doubled} UNION ALL ${flawed}) r ON ${same('f', 'r')}
      WHERE e.here IS NULL OR f.here IS NULL OR r.remark IS NOT NULL OR ${differs.join(' OR ')}
      QUALIFY row_number() OVER (PARTITION BY ${keys.join(', ')} ORDER BY r.doubled DESC) = 1`);
    return new DifferenceTable(workspace, target, name);
  }

  async counts(): Promise<Record<Difference['kind'], number>> {
    const sql = `SELECT ${KINDS.map((kind) => `count(*) FILTER (kind = '${kind}')`).join(', ')} FROM ${this.name}`;
    const [missing, extra, differing] = (await this.workspace.all(sql, [COUNT, COUNT, COUNT]))[0]!.map(
      Number,
    ) as [number, number, number];
    return { missing, extra, differing };
  }

  async size(): Promise<number> {
    return Object.values(await this.counts()).reduce((sum, count) => sum + count);
  }

  /** `keys` has a key's columns. */
  forget(keys: Table): Promise<void> {
    return this.workspace.run(
      `DELETE FROM ${this.name} WHERE EXISTS (FROM ${keys.name} o WHERE ${this.#sameKey('o.c')})`,
    );
  }

  /** Keeps only the keys that the other has too. */
  intersect(other: DifferenceTable): Promise<void> {
    return this.workspace.run(
      `DELETE FROM ${this.name} WHERE NOT EXISTS (FROM ${other.name} o WHERE ${this.#sameKey('o.k')})`,
    );
  }

  async first(limit: number): Promise<Difference[]> {
    const { sink } = this.target;
    const { columns } = sink.schema;
    const selected = [
      ...columns.flatMap((_, at) => [`e${at}`, `f${at}`, `d${at}`]),
      'kind',
      'remark',
      ...this.#keys(),
    ];
    const types = [...columns.flatMap(({ type }) => [type, type, FLAG]), TEXT, TEXT, ...keyTypes(sink)];
    const rows = await this.workspace.all(
      `SELECT ${selected.join(', ')} FROM ${this.name} ORDER BY ${this.#keys().join(', ')} LIMIT ${limit}`,
      types,
    );
    return rows.map((row) => {
      const [kind, remark, ...key] = row.slice(3 * columns.length) as [Difference['kind'], string | null];
      const differing = columns.flatMap((column, at) =>
        kind === 'differing' && row[3 * at + 2]
          ? { column, expected: row[3 * at]!, found: row[3 * at + 1]! }
          : [],
      );
      return { kind, key, columns: differing, remark: remark ?? undefined };
    });
  }

  /** Each key with the row that it should have. A column that cannot be computed keeps what was found. */
  async *corrections(): AsyncGenerator<{ key: Row; row: Row | null }[]> {
    const { sink, unknown } = this.target;
    const { columns } = sink.schema;
    const values = columns.map((_, at) => (unknown.includes(at) ? `coalesce(f${at}, e${at})` : `e${at}`));
    const sql = `SELECT wanted, ${[...values, ...this.#keys()].join(', ')} FROM ${this.name}`;
    for await (const rows of this.workspace.rows(sql, [
      FLAG,
      ...columns.map(({ type }) => type),
      ...keyTypes(sink),
    ]))
      yield rows.map(([wanted, ...rest]) => ({
        key: rest.slice(columns.length),
        row: wanted ? rest.slice(0, columns.length) : null,
      }));
  }

  drop(): Promise<void> {
    return this.workspace.run(`DROP TABLE ${this.name}`);
  }

  #keys(): string[] {
    return this.target.sink.schema.key.map((_, place) => `k${place}`);
  }

  #sameKey(other: string): string {
    return this.#keys()
      .map((name, place) => `${this.name}.${name} IS NOT DISTINCT FROM ${other}${place}`)
      .join(' AND ');
  }
}

function distinct(a: string, b: string, { kind }: DataType): string {
  const close = TOLERANCE[kind]
    ? ` AND (isfinite(${a}) AND abs(${a} - ${b}) <= abs(${a}) * ${TOLERANCE[kind]}) IS NOT TRUE`
    : '';
  return `(${a} IS DISTINCT FROM ${b}${close})`;
}
