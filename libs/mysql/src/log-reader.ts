// The binlog holds work that was later undone: by ROLLBACK, by a savepoint, or in the second phase of XA. So no event
// of a group is translated before its end has been seen. A small group waits in memory. A large one is dropped as it
// goes by, and read a second time, on a connection of its own, once it is known to have committed.

import type { LogEvent } from '#capture';
import { translate } from './errors.js';
import { Discovery } from './log/discovery.js';
import { type BinlogEvent, EVENT, unreadableLog } from './log/events.js';
import type { Group } from './log/group.js';
import { readSteps, scanLog } from './log/groups.js';
import { ANY_TABLE, HeldEvents } from './log/held-events.js';
import { History } from './log/history.js';
import { Translator } from './log/translator.js';
import { describePosition, type Position } from './position.js';
import type { Source } from './source.js';
import { requireResumable } from './start.js';

const BATCH_EVENTS = 8192;
const BATCH_BYTES = 2 ** 21;

type Batches = AsyncGenerator<LogEvent<Position>[], void>;

export async function* readLog(
  connect: () => Promise<Source>,
  from: Position,
  memos: ReadonlyMap<string, string>,
): Batches {
  const source = await connect();
  yield* new LogReader(source, new History(memos, source.tables)).read(await requireResumable(source, from));
}

class LogReader {
  readonly #discovery: Discovery;
  readonly #translator: Translator;
  #batch: LogEvent<Position>[] = [];
  #batchBytes = 0;

  constructor(
    private readonly source: Source,
    private readonly history: History,
  ) {
    this.#discovery = new Discovery(source, history);
    this.#translator = new Translator(source, history, this.#discovery);
  }

  async *read(from: Position): Batches {
    let held = new HeldEvents(this.source.tables);
    for await (const steps of readSteps(this.source, from, true)) {
      for (const { group, event } of steps) {
        if (event) {
          held.add(event, group.count);
          continue;
        }
        if (group.xid !== undefined) yield* this.#endXa(group, group.xid, held.tables);
        if (group.outcome === 'commit' && held.wanted) {
          if (!held.events) yield* this.#readAgain(group);
          for (const [number, kept] of held.events ?? []) {
            const waiting = this.#translate(kept, number, group);
            if (waiting) await waiting;
            if (this.#full) yield this.#take();
          }
        }
        held = new HeldEvents(this.source.tables);
        if (this.#discovery.due) {
          await this.#discovery.run(group.end, this.#batch);
          this.#translator.forgetTables();
        }
        this.#endGroup(group.end);
      }
      if (this.#batch.length) yield this.#take();
    }
    throw translate(new Error('it ended the dump of its binlog'), this.source.connections.settings);
  }

  /** The rows of an XA transaction are logged when it is prepared, which may be long before it commits. */
  async *#endXa(group: Group, xid: string, tables: ReadonlySet<string>): Batches {
    const prepared = this.history.prepared(xid);
    this.history.setPrepared(
      xid,
      group.outcome === 'prepare' ? { start: group.start, tables: [...tables] } : undefined,
    );
    if (group.outcome !== 'commit-prepared') return;
    const captured = this.source.tables.all.map(({ table }) => table);
    if (!prepared) {
      const reason = 'an XA transaction from before the start has committed';
      for (const table of captured) this.#batch.push({ kind: 'reread', table, reason });
    } else if (
      captured.some((table) => prepared.tables.includes(this.source.tables.id(table))) ||
      prepared.tables.includes(ANY_TABLE)
    ) {
      for await (const first of scanLog(this.source, prepared.start)) {
        if (first.xid !== xid) continue;
        first.time = group.time;
        return yield* this.#readAgain(first);
      }
      throw unreadableLog(`no longer has the XA transaction ${xid}`);
    }
  }

  async *#readAgain(group: Group): Batches {
    for await (const steps of readSteps(this.source, group.start, false)) {
      for (const { group: again, event } of steps) {
        if (!again.isSame(group)) continue;
        if (!event) return;
        const waiting = this.#translate(event, again.count, group);
        if (waiting) await waiting;
        if (this.#full) yield this.#take();
      }
    }
    throw unreadableLog(`no longer has the transaction after ${describePosition(group.start)}`);
  }

  #translate(event: BinlogEvent, number: number, group: Group): Promise<void> | undefined {
    if (event.type !== EVENT.tableMap && group.isUndone(number)) return undefined;
    this.#batchBytes += event.body.length;
    return this.#translator.translate(event, group, this.#batch);
  }

  #endGroup(position: Position): void {
    this.#translator.endGroup();
    this.history.flush(this.#batch);
    // Of boundaries with nothing between them, only the last is of use.
    if (this.#batch.at(-1)?.kind === 'boundary') this.#batch.pop();
    this.#batch.push({ kind: 'boundary', position });
  }

  get #full(): boolean {
    return this.#batch.length >= BATCH_EVENTS || (this.#batchBytes >= BATCH_BYTES && this.#batch.length > 0);
  }

  #take(): LogEvent<Position>[] {
    const batch = this.#batch;
    [this.#batch, this.#batchBytes] = [[], 0];
    return batch;
  }
}
