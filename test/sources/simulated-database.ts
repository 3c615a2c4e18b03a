import { expect } from 'vitest';
import { type LogEvent, logLost, type RowEvent, type SourceConnector } from '#capture';
import { type Row, stop, type TableSchema } from '#model';
import type { Dice } from './simulated-kafka.js';

export const TABLE = { namespace: 'db', name: 't' };
/** Always there and always empty, so that a pattern matches something while the other table is missing. */
const SPARE = { namespace: 'db', name: 't0' };
const origin = { time: 0, database: 'db', fields: [] };
const KEYS = 16;

/** The second widens the key, the third renames it, and the fourth makes it text. */
const SHAPES = (['INT', 'BIGINT', 'INT', 'STRING'] as const).map((kind, index) => ({
  key: { INT: Number, BIGINT: BigInt, STRING: String }[kind],
  schema: {
    key: [0],
    columns: [
      { name: index === 2 ? 'code' : 'id', type: { kind }, nullable: false },
      { name: 'n', type: { kind: 'INT' }, nullable: true },
      { name: 'body', type: { kind: 'STRING' }, nullable: true },
    ],
  } satisfies TableSchema,
}));

interface Moment {
  exists: boolean;
  readonly shape: (typeof SHAPES)[number];
  readonly rows: Map<number, readonly [n: number, body: string]>;
  /** The transaction that led here. */
  readonly events: LogEvent<number>[];
}

/** One table with its whole history. A position is an index into that. Every write has an `n` of its own. */
export class SimulatedDatabase {
  readonly history: Moment[];
  /** Every row that ever was, as `id|n|body`. */
  readonly versions = new Set<string>();
  /** Those of them that the log spelled out. */
  readonly logged = new Set<string>();
  #writes = 0;
  #oldest = 0;
  /** Updates leave the body out when a roll of 100 is at least this. */
  readonly #toastFrom: number;

  /** With `troubled`, the log leaves some changes out and says so. */
  constructor(
    private readonly dice: Dice,
    private readonly troubled: boolean,
  ) {
    this.#toastFrom = dice.roll(2) ? 50 : 90;
    this.history = [{ exists: dice.roll(8) > 0, shape: SHAPES[0], rows: new Map(), events: [] }];
    if (this.history[0].exists) this.#fill(this.history[0]);
  }

  rowsAt(position: number): string[] {
    return [...this.history[position].rows].map(([id, values]) => [id, ...values].join('|')).sort();
  }

  transact(): void {
    const { roll } = this.dice;
    const last = this.history.at(-1)!;
    const shape = roll(40) ? last.shape : SHAPES[roll(SHAPES.length)];
    const next: Moment = { exists: last.exists, shape, rows: new Map(last.rows), events: [] };
    if (roll(last.exists ? 60 : 4) === 0) this.#renameInOrOut(next);
    else if (last.exists) for (let count = roll(3) ? 1 : 1 + roll(10); count > 0; count--) this.#change(next);
    this.history.push(next);
  }

  purgeLog(): void {
    this.#oldest = this.history.length - 1;
  }

  /** `committed` gives the position that Kafka holds. */
  connect(committed: () => number): SourceConnector<number> {
    const { dice, history } = this;
    const between = (least: number) => least + dice.roll(history.length - least);
    const oldest = () => this.#oldest;
    const requireKept = (position: number) => {
      if (position < oldest()) throw logLost('The log was purged.');
    };
    const idsIn = (view: number, after: string | null) => {
      if (!history[view].exists) throw stop('simulated.missing-table', 'The table has gone.', '');
      return [...history[view].rows.keys()].filter((id) => id > Number(after ?? -1)).sort((a, b) => a - b);
    };
    let closed = false;
    return {
      format: { connector: 'simulated', recordName: 'simulated.Source', fields: [] },
      check: async () => [],
      warnings: async () => [],
      tables: async () => (history.at(-1)!.exists ? [TABLE, SPARE] : [SPARE]),
      describe: async ({ name }) =>
        name === SPARE.name || history.at(-1)!.exists ? history.at(-1)!.shape.schema : undefined,
      async prepare(saved = 0) {
        if (dice.roll(2)) requireKept(saved);
        return saved;
      },
      startOver: async () => history.length - 1,
      estimateRows: async () => KEYS,
      async boundary({ name }, after, rows) {
        await dice.pause();
        const ids = name === SPARE.name ? [] : idsIn(history.length - 1, after);
        return ids[dice.roll(rows)]?.toString() ?? null;
      },
      head: async () => history.length - 1,
      reached: (position, target) => position >= target,
      remove: async () => [],
      close: async () => void (closed = true),
      readLog(from, memos) {
        expect(Number(memos.get('position') ?? from)).toBe(from);
        const queue: LogEvent<number>[] = [{ kind: 'boundary', position: from }];
        return {
          acknowledge: (position) => expect(position).toBeLessThanOrEqual(committed()),
          async next() {
            do {
              await dice.pause();
              if (queue.length === 0) requireKept(from);
              while (from >= oldest() && from < history.length - 1)
                queue.push(
                  { kind: 'memo', name: 'position', value: String(++from) },
                  ...history[from].events,
                  { kind: 'boundary', position: from },
                );
            } while (queue.length === 0 && !closed);
            return queue.splice(0, 1 + dice.roll(8));
          },
        };
      },
      async readChunk({ table, after, until, limit, seen }) {
        await dice.pause();
        const view = between(seen);
        const ids = table.name === SPARE.name ? [] : idsIn(view, after);
        const taken = ids.filter((id) => id <= Number(until ?? KEYS)).slice(0, limit);
        await dice.pause();
        return {
          schema: history[view].shape.schema,
          rows: taken.map((id) => rowOf(history[view], id)),
          next: taken.length < limit ? null : String(taken.at(-1)),
          high: between(view),
          origin,
        };
      },
    };
  }

  #renameInOrOut(moment: Moment): void {
    moment.exists = !moment.exists;
    moment.rows.clear();
    if (moment.exists) this.#fill(moment);
    moment.events.push(
      moment.exists
        ? { kind: 'reread', table: TABLE, reason: 'it is new.' }
        : { kind: 'truncate', table: TABLE, dropped: true, origin },
    );
  }

  #fill(moment: Moment): void {
    for (let id = 0; id < KEYS; id++) if (this.dice.roll(4)) this.#set(moment, id);
  }

  #change(moment: Moment): void {
    const { roll } = this.dice;
    const { rows, events } = moment;
    const [id, other, choice] = [roll(KEYS), roll(KEYS), roll(100)];
    const row = { kind: 'row', table: TABLE, schema: moment.shape.schema, origin } as const;
    if (choice === 0) {
      rows.clear();
      events.push({ kind: 'truncate', table: TABLE, origin });
    } else if (choice <= 4) {
      rows.delete(other);
      this.#set(moment, id);
      events.push({ kind: 'reread', table: TABLE, reason: 'rows changed unlogged.' });
    } else if (choice <= 8 && this.troubled) {
      this.#set(moment, id);
      events.push({ kind: 'trouble', table: TABLE, error: stop('simulated.trouble', 'Left out.', '') });
    } else if (!rows.has(id)) {
      events.push({ ...row, before: null, after: this.#set(moment, id) });
    } else {
      const old = { ...row, before: [moment.shape.key(id), null, null], keyOnly: true };
      const [, body] = rows.get(id)!;
      const to = roll(3) || rows.has(other) ? id : other;
      rows.delete(id);
      if (choice < 25) events.push({ ...old, after: null });
      else if (choice < this.#toastFrom) events.push({ ...old, after: this.#set(moment, to) });
      else events.push({ ...old, after: this.#set(moment, to, body).with(2, null), unchanged: [2] });
    }
    const { after } = events.at(-1) as RowEvent;
    if (after) this.logged.add(rowOf(moment, Number(after[0])).join('|'));
  }

  #set(moment: Moment, id: number, body = `body ${this.#writes}`): Row {
    moment.rows.set(id, [this.#writes++, body]);
    this.versions.add(rowOf(moment, id).join('|'));
    return rowOf(moment, id);
  }
}

function rowOf({ shape, rows }: Moment, id: number): Row {
  return [shape.key(id), ...rows.get(id)!];
}
