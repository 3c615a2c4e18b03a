// The binlog holds work that was later undone: by ROLLBACK, by a savepoint, or in the second phase of XA. So no event
// of a group is translated before its end has been seen. A small group waits in memory. A large one is dropped as it
// goes by, and read a second time, on a connection of its own, once it is known to have committed.

import type { LogEvent } from '#capture';
import { Batch } from './log/batch.js';
import { Discovery } from './log/discovery.js';
import { type BinlogEvent, EVENT } from './log/events.js';
import type { Group } from './log/group.js';
import { dumpEnded, readSteps, scanLog } from './log/groups.js';
import { ANY_TABLE, HeldEvents } from './log/held-events.js';
import { History } from './log/history.js';
import { Translator } from './log/translator.js';
import type { Position } from './position.js';
import type { Source } from './source.js';
import { requireResumable } from './resumption.js';

/** How many prepared XA transactions wait in memory, and how large. The others are read again when they commit. */
const HELD_XA = { count: 64, bytes: 2 ** 18 };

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
  readonly #batch = new Batch();
  readonly #prepared = new Map<string, { group: Group; held: HeldEvents }>();

  constructor(
    private readonly source: Source,
    private readonly history: History,
  ) {
    this.#discovery = new Discovery(source, history);
    this.#translator = new Translator(source, history, this.#discovery);
  }

  async *read(from: Position): Batches {
    let held = new HeldEvents(this.source.tables);
    await this.#discovery.start();
    try {
      for await (const steps of readSteps(this.source, from, true)) {
        for (const { group, event } of steps) {
          if (event) {
            held.add(event, group.count);
            continue;
          }
          const [committed, events] =
            group.xid === undefined ? [group, held.events] : await this.#endXa(group, group.xid, held);
          if (!events && committed.outcome === 'commit') yield* this.#readAgain(committed);
          for (const [number, kept] of (committed.outcome === 'commit' && events) || []) {
            const waiting = this.#translate(kept, number, committed);
            if (waiting) await waiting;
            if (this.#batch.full) yield* this.#batch.take();
          }
          held = new HeldEvents(this.source.tables);
          if (this.#discovery.due) {
            await this.#discovery.run(group.end, this.#batch.events);
            this.#translator.forgetTables();
          }
          if (this.history.hasDefined) await this.#translator.announce(this.#batch);
          this.#translator.endGroup();
          this.history.flush(this.#batch.events);
          this.#batch.addBoundary(group.end);
        }
        yield* this.#batch.take();
      }
      throw dumpEnded(this.source);
    } catch (error) {
      yield* this.#batch.takeComplete();
      throw error;
    }
  }

  /**
   * The rows of an XA transaction are logged when it is prepared, which may be long before it commits. At that
   * commit this gives the group that has them; otherwise it gives the group itself.
   */
  async #endXa(group: Group, xid: string, held: HeldEvents): Promise<[Group, HeldEvents['events']]> {
    const { tables } = this.source;
    const [noted, waiting] = [this.history.prepared(xid), this.#prepared.get(xid)];
    const prepares = group.outcome === 'prepare';
    this.history.setPrepared(xid, prepares ? { start: group.start, tables: [...held.tables] } : undefined);
    this.#prepared.delete(xid);
    if (prepares && held.bytes <= HELD_XA.bytes && this.#prepared.size < HELD_XA.count)
      this.#prepared.set(xid, { group, held });
    if (group.outcome !== 'commit-prepared') return [group, held.events];

    if (!noted) {
      const reason = 'an XA transaction from before the start has committed';
      for (const table of await this.source.catalog.selectedTables())
        this.#batch.events.push({ kind: 'reread', table, reason });
    }
    if (!noted?.tables.some((id) => id === ANY_TABLE || tables.find(tables.byId(id)))) return [group, []];
    const first = waiting?.group ?? (await this.#findXa(xid, noted.start));
    first.outcome = 'commit';
    first.time = group.time;
    return [first, waiting?.held.events];
  }

  async #findXa(xid: string, start: Position): Promise<Group> {
    for await (const group of scanLog(this.source, start)) if (group.xid === xid) return group;
    throw dumpEnded(this.source);
  }

  async *#readAgain(group: Group): Batches {
    for await (const steps of readSteps(this.source, group.start, false)) {
      for (const { group: again, event } of steps) {
        if (!again.isSame(group)) continue;
        if (!event) return;
        const waiting = this.#translate(event, again.count, group);
        if (waiting) await waiting;
        if (this.#batch.full) yield* this.#batch.take();
      }
    }
    throw dumpEnded(this.source);
  }

  #translate(event: BinlogEvent, number: number, group: Group): Promise<void> | undefined {
    if (event.type !== EVENT.tableMap && group.isUndone(number)) return undefined;
    return this.#translator.translate(event, group, this.#batch);
  }
}
