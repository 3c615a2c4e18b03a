import { expect } from 'vitest';
import type { LogEvent, SourceConnector } from '#capture';
import type { Row, TableSchema } from '#model';
import type { Dice } from './simulated-kafka.js';

export const TABLE = { namespace: 'db', name: 't' };
const origin = { time: 0, database: 'db', fields: [] };
const KEYS = 16;

/** The second widens the key, and the third renames it. */
const SHAPES = (['INT', 'BIGINT', 'INT'] as const).map((kind, index) => ({
  key: kind === 'INT' ? Number : BigInt,
  schema: {
    key: [0],
    columns: [
      { name: index < 2 ? 'id' : 'code', type: { kind }, nullable: false },
      { name: 'n', type: { kind: 'INT' }, nullable: true },
      { name: 'body', type: { kind: 'STRING' }, nullable: true },
    ],
  } satisfies TableSchema,
}));

interface Moment {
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
  #writes = 0;

  constructor(private readonly dice: Dice) {
    this.history = [{ shape: SHAPES[0], rows: new Map(), events: [] }];
    for (let id = 0; id < KEYS; id++) if (dice.roll(4)) this.#set(this.history[0], id);
  }

  rowsAt(position: number): string[] {
    return [...this.history[position].rows].map(([id, values]) => [id, ...values].join('|')).sort();
  }

  transact(): void {
    const { roll } = this.dice;
    const last = this.history.at(-1)!;
    const next = { shape: roll(40) ? last.shape : SHAPES[roll(3)], rows: new Map(last.rows), events: [] };
    for (let count = roll(3) ? 1 : 1 + roll(10); count > 0; count--) this.#change(next);
    this.history.push(next);
  }

  /** `committed` gives the position that Kafka holds. */
  connect(committed: () => number): SourceConnector<number> {
    const { dice, history } = this;
    const between = (least: number) => least + dice.roll(history.length - least);
    let closed = false;
    return {
      format: { connector: 'simulated', recordName: 'simulated.Source', fields: [] },
      check: async () => [],
      describe: async () => history.at(-1)!.shape.schema,
      prepare: async (saved) => saved ?? 0,
      head: async () => history.length - 1,
      reached: (position, target) => position >= target,
      remove: async () => [],
      close: async () => void (closed = true),
      readLog(from, memos) {
        expect(Number(memos.get('position') ?? 0)).toBe(from);
        const queue: LogEvent<number>[] = [{ kind: 'boundary', position: from }];
        return {
          acknowledge: (position) => expect(position).toBeLessThanOrEqual(committed()),
          async next() {
            do {
              await dice.pause();
              while (from < history.length - 1)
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
      async readChunk({ after, limit, seen }) {
        await dice.pause();
        const view = between(seen);
        const ids = [...history[view].rows.keys()].filter((id) => id > Number(after ?? -1));
        const taken = ids.sort((a, b) => a - b).slice(0, limit);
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

  #change(moment: Moment): void {
    const { roll } = this.dice;
    const { rows, events } = moment;
    const [id, other, choice] = [roll(KEYS), roll(KEYS), roll(100)];
    const row = { kind: 'row', table: TABLE, schema: moment.shape.schema, origin } as const;
    if (choice === 0) {
      rows.clear();
      events.push({ kind: 'truncate', table: TABLE, origin });
    } else if (choice <= 2) {
      rows.delete(other);
      this.#set(moment, id);
      events.push({ kind: 'reread', table: TABLE, reason: 'rows changed unlogged.' });
    } else if (!rows.has(id)) {
      events.push({ ...row, before: null, after: this.#set(moment, id) });
    } else {
      const old = { ...row, before: [moment.shape.key(id), null, null], keyOnly: true };
      const [, body] = rows.get(id)!;
      const to = roll(3) || rows.has(other) ? id : other;
      rows.delete(id);
      if (choice < 25) events.push({ ...old, after: null });
      else if (choice < 50) events.push({ ...old, after: this.#set(moment, to) });
      else events.push({ ...old, after: this.#set(moment, to, body).with(2, null), unchanged: [2] });
    }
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
