import type { Feed, Positions, SinkBatch, SinkDefinition } from '#delivery';
import { outage, stop } from '#model';

export const DOWN = outage('test.down', 'The store is down.', 'Wait.');
export const REFUSED = stop('test.refused', 'The store refuses the table.', 'Mend it.');

type Call = 'resume' | 'intact' | 'write' | 'flush' | 'tend';

class MemoryTable {
  readonly durable: SinkBatch[] = [];
  readonly calls: Call[] = [];
  readonly feeds: Feed[] = [];
  positions: Positions = new Map();

  get changes() {
    return this.durable.flatMap(({ changes }) => changes);
  }

  /** `n` by `id`. */
  get rows() {
    const last = new Map(this.changes.map(({ key, row }) => [String(key[0]), row]));
    return Object.fromEntries([...last].flatMap(([key, row]) => (row ? [[key, row[1]]] : [])));
  }

  count(call: Call) {
    return this.calls.filter((each) => each === call).length;
  }
}

/** A sink in the manner of a lake: one writer, which buffers, and stores its positions with its rows. */
export function memorySink(commitMillis = 50, traits: Partial<SinkDefinition> = {}) {
  const tables = new Map<string, MemoryTable>();
  const tableOf = ({ name }: { name: string }) =>
    tables.get(name) ?? tables.set(name, new MemoryTable()).get(name)!;
  const sink = {
    tableOf,
    /** Runs before each call. It can throw, wait, give a flush `lost`, or give a write a test for superseded changes. */
    fault: (() => undefined) as (call: Call, table: string, signal: AbortSignal) => unknown,
    busiest: 0,
    definition: undefined as unknown as SinkDefinition,
  };
  let busy = 0;

  sink.definition = {
    role: 'sink',
    kind: 'memory',
    names: [],
    options: {},
    writers: 'per-table',
    target: () => 'memory',
    open: async () => ({
      commitMillis,
      check: async () => undefined,
      close: async () => undefined,
      table(plan) {
        const table = tableOf(plan);
        const buffer: SinkBatch[] = [];
        let calling = false;
        async function enter(call: Call, signal: AbortSignal) {
          if (calling) throw new Error('Calls overlap.');
          calling = true;
          sink.busiest = Math.max(sink.busiest, ++busy);
          table.calls.push(call);
          try {
            return await sink.fault(call, plan.name, signal);
          } finally {
            calling = false;
            busy--;
          }
        }
        return {
          async resume(feed, { signal }) {
            await enter('resume', signal);
            buffer.length = 0;
            if (table.feeds.at(-1)?.lineage !== feed.lineage) table.positions = new Map();
            table.feeds.push(feed);
            return { id: 'memory', positions: table.positions };
          },
          intact: (signal) => enter('intact', signal).then(() => true),
          async write(batch, { signal }) {
            const superseded = await enter('write', signal);
            buffer.push(batch);
            return {
              superseded: typeof superseded === 'function' ? batch.changes.filter(superseded as any) : [],
            };
          },
          async flush(positions, { signal }) {
            if ((await enter('flush', signal)) === 'lost') return 'lost';
            table.durable.push(...buffer.splice(0));
            table.positions = positions;
            return 'durable';
          },
          tend: async ({ signal }) => void (await enter('tend', signal)),
          close: async () => undefined,
        };
      },
    }),
    ...traits,
  };
  return sink;
}
