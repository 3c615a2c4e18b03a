import type { LogEvent } from '#capture';
import { requireFormat, type TableName } from '#model';
import type { CapturedTable, CapturedTables } from '../captured-tables.js';
import type { PgType, TypeReference } from '../values/pg-type.js';
import { STATE_VERSION, type TableState } from './table-state.js';

const PREFIX = 'table ';

/** What is known of each table that is or was captured. It starts from the stored memos, and gives their updates. */
export class TableMemos {
  /** The tables whose state has `owed`. */
  readonly owing = new Set<CapturedTable>();
  readonly #states = new Map<CapturedTable, TableState>();
  readonly #atStart: ReadonlyMap<CapturedTable, TableState>;
  readonly #unplanned: string[] = [];

  constructor(
    private readonly planned: CapturedTables,
    memos: ReadonlyMap<string, string>,
  ) {
    for (const [name, value] of memos) {
      if (!name.startsWith(PREFIX)) continue;
      const state = JSON.parse(value) as TableState;
      requireFormat('The saved definition of a PostgreSQL table', state.version, STATE_VERSION);
      const table = planned.withId(name.slice(PREFIX.length));
      if (table) this.note(table, state);
      else this.#unplanned.push(name);
    }
    this.#atStart = new Map(this.#states);
  }

  get tables(): Iterable<CapturedTable> {
    return this.#states.keys();
  }

  state(table: CapturedTable): TableState | undefined {
    return this.#states.get(table);
  }

  /** By the name that a relation had in the log, or else by identity, for one that was renamed and renamed back. */
  tableOf(name: TableName, oid: number): CapturedTable | undefined {
    const named = this.planned.find(name);
    const state = named && this.state(named);
    if (state && (!state.gone || state.owed)) return named;
    return [...this.#states].find(([, each]) => each.oid === oid && !each.gone)?.[0];
  }

  /** What a type was when it was last seen, for one that has been dropped since the log used it. */
  formerType(table: CapturedTable, { type, modifier }: TypeReference): PgType | undefined {
    return [this.state(table), this.#atStart.get(table)]
      .flatMap((state) => state?.columns ?? [])
      .find((column) => column.type === type && column.modifier === modifier)?.resolved;
  }

  note(table: CapturedTable, state: TableState): LogEvent<never>[] {
    const value = JSON.stringify(state);
    if (value === JSON.stringify(this.state(table))) return [];
    this.#states.set(table, state);
    if (state.owed) this.owing.add(table);
    else this.owing.delete(table);
    return [{ kind: 'memo', name: PREFIX + table.id, value }];
  }

  forgetUnplanned(): LogEvent<never>[] {
    return this.#unplanned.map((name) => ({ kind: 'memo', name, value: null }));
  }
}
