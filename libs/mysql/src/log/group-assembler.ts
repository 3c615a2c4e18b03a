import { DomainPositions, type Gtids, GtidSet, parseGtids } from '../gtids.js';
import { type BinlogPlace, placeReached, type Position, VERSION } from '../position.js';
import { tokenize } from '../schema/tokens.js';
import type { Server } from '../server.js';
import { type BinlogEvent, EVENT, unreadableLog } from './events.js';
import { FileCursor } from './file-cursor.js';
import { Group } from './group.js';
import { readGroupStart } from './gtid-event.js';
import { unpackPayload } from './payload.js';
import { isQuery, readQuery } from './query-event.js';
import { isRowsEvent } from './rows-event.js';

/** They change no row: a stop, context for a statement that follows, the text of one, or notes for replicas. */
const IDLE_EVENTS = new Set([3, 5, 9, 11, 13, 14, 17, 28, 29, 35, 36, 37, 160, 161, 163]);
const CONTROL = /^(?:BEGIN$|COMMIT$|ROLLBACK$|ROLLBACK TO |SAVEPOINT |XA (?:START|END|COMMIT|ROLLBACK) )/;

/** An event that bears on rows or tables, or the end of the group that such events are in. */
export interface Step {
  readonly group: Group;
  readonly event: BinlogEvent | undefined;
}

/** Cuts a dump into groups: transactions, single statements, and the two halves of XA transactions. */
export class GroupAssembler {
  readonly #cursor: FileCursor;
  #gtids: Gtids | undefined;
  #position: Position;
  #group: Group | undefined;
  #opened = false;

  /** After a failover, the stream has no place of its own until it has reached `overlapEnd`. */
  constructor(
    private readonly server: Server,
    from: Position,
    private overlapEnd: BinlogPlace | undefined,
  ) {
    this.#cursor = new FileCursor(from.place);
    this.#gtids = from.gtids === undefined ? undefined : parseGtids(from.gtids, server.mariadb);
    this.#position = from;
  }

  /** Where the log moves on outside any group, and at its opening, there is an empty group. */
  *read(raws: readonly Buffer[]): Generator<Step, void> {
    for (const raw of raws) {
      const { offset, settled } = this.#cursor;
      const event = this.#cursor.read(raw);
      if (event?.type === EVENT.payload) {
        for (const inner of unpackPayload(event)) {
          const step = this.#step(inner);
          if (step) yield step;
          if (step?.event && step.group.complete) yield this.#close();
        }
        continue;
      }
      const step = event && this.#step(event);
      if (step) yield step;
      if (step?.event && step.group.complete) yield this.#close();
      if (step || !this.#cursor.settled) continue;
      // A file never ends inside a group, unless the server crashed, and then the group was rolled back.
      if (!settled && this.#group) yield this.#abandon(this.#group);
      else if (!this.#group && (!this.#opened || !settled || offset !== this.#cursor.offset))
        yield this.#close();
    }
  }

  #step(event: BinlogEvent): Step | undefined {
    const start = readGroupStart(event);
    if (start) {
      if (this.#group) throw unreadableLog(`starts a transaction inside another at ${this.#at(event)}`);
      this.#group = new Group(this.#position, this.#cursor.file, start);
      return undefined;
    }
    // Each file starts with the GTIDs before it.
    if (event.type === EVENT.previousGtids && this.server.hasGtids)
      this.#gtids ??= GtidSet.decode(event.body);
    if (event.type === EVENT.gtidList) this.#gtids ??= DomainPositions.decode(event.body);
    if (IDLE_EVENTS.has(event.type)) return undefined;
    const known = event.type === EVENT.xid || event.type === EVENT.xaPrepare || event.type === EVENT.tableMap;
    if (!known && !isQuery(event) && !isRowsEvent(event)) {
      if (event.type === EVENT.incident)
        throw unreadableLog(`records at ${this.#at(event)} that the server failed to log some changes`);
      if (event.ignorable) return undefined;
      throw unreadableLog(`has an event of the unknown type ${event.type} at ${this.#at(event)}`);
    }

    const group = (this.#group ??= new Group(this.#position, this.#cursor.file));
    group.time = event.time;
    if (event.type === EVENT.xid) return this.#close();
    if (event.type === EVENT.xaPrepare) return this.#close(event.body[0] ? 'commit' : 'prepare');
    if (isQuery(event)) return this.#query(group, event);
    if (!group.open) throw unreadableLog(`has rows outside any transaction at ${this.#at(event)}`);
    group.count++;
    return { group, event };
  }

  /** The server writes the statements that control transactions itself, always in the same form. */
  #query(group: Group, event: BinlogEvent): Step | undefined {
    const { text, thread, sqlMode } = readQuery(event);
    const [control = ''] = CONTROL.exec(text.toString('latin1', 0, 16)) ?? [];
    const operand = control.endsWith(' ') ? text.toString('utf8', control.length) : '';
    const savepoint = (): string =>
      tokenize(operand, { mariadb: this.server.mariadb, mode: sqlMode })[0]?.text.toLowerCase() ?? '';
    group.thread = thread;
    if (control.startsWith('XA')) group.xid = operand.replace(/ ONE PHASE$/, '');
    switch (control) {
      case 'BEGIN':
      case 'XA START ':
        group.open = true;
        return undefined;
      case 'XA END ':
        return undefined;
      case 'SAVEPOINT ':
        group.setSavepoint(savepoint());
        return undefined;
      case 'ROLLBACK TO ':
        group.rollBackTo(savepoint());
        return undefined;
      case 'COMMIT':
        return this.#close();
      case 'ROLLBACK':
        return this.#close('rollback');
      case 'XA COMMIT ':
        return this.#close(group.count ? 'commit' : 'commit-prepared');
      case 'XA ROLLBACK ':
        return this.#close('rollback');
      default:
        group.count++;
        return { group, event };
    }
  }

  #abandon(group: Group): Step {
    group.gtid = undefined;
    group.abandoned = true;
    return this.#close('rollback');
  }

  #close(outcome: Group['outcome'] = 'commit'): Step {
    const { file, offset, begun } = this.#cursor;
    const group = this.#group ?? new Group(this.#position, file);
    if (group.gtid) this.#gtids?.add(group.gtid);
    else if (this.#group && !group.abandoned) this.#gtids = undefined;
    const gtids = this.#gtids?.toString();
    if (this.overlapEnd && placeReached(this.#cursor, this.overlapEnd)) this.overlapEnd = undefined;
    const place = this.overlapEnd ? undefined : { server: this.server.identity, file, offset, begun };
    group.end = this.#position = { version: VERSION, place, gtids };
    group.outcome = group.tentative ? 'rollback' : outcome;
    [this.#group, this.#opened] = [undefined, true];
    return { group, event: undefined };
  }

  #at(event: BinlogEvent): string {
    return `${this.#cursor.file}:${event.offset}`;
  }
}
