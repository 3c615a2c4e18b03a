import { boundedKey, type Key, type Row } from '#model';
import type { RowMessage } from '../messages.js';
import { decodeRow } from '../row-codec.js';
import { numbered, sameBytes, type State } from '../state.js';
import type { JoinNode } from '../topology.js';
import { Exchange } from './exchange.js';
import type { Outbox } from './outbox.js';

/** A changed row that is being paired with the other side's. It can be stored, so one row may have any number of matches. */
export interface FanOut {
  readonly port: number;
  readonly route: Key;
  readonly id: Key;
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
  /** The last match that has been done. */
  readonly cursor?: Key;
}

// In ids, a missing match sorts before any other.
const [UNMATCHED, MATCHED] = ['\x01', '\x02'];

/** Stores both sides' rows by join key, and turns a change on either side into changes of the pairs. */
export class JoinStage {
  readonly #exchange: Exchange;
  readonly #padding: Row | undefined;
  readonly #sender: Key;

  constructor(
    private readonly node: JoinNode,
    partition: number,
    private readonly state: State,
    private readonly outbox: Outbox,
  ) {
    this.#exchange = new Exchange(node.out, outbox);
    this.#padding = node.join.type === 'left' ? node.join.right.columns.map(() => null) : undefined;
    this.#sender = String.fromCharCode(partition >> 8, partition & 255);
  }

  /** Gives what is left to do if the outbox fills. That must be finished before the task takes another message. */
  receive({ port, route, id, row }: RowMessage): FanOut | undefined {
    const after = row ?? undefined;
    const before = this.state.set(rowsAt(port, route), id, after);
    return sameBytes(before, after) ? undefined : this.fanOut({ port, route, id, before, after });
  }

  fanOut(work: FanOut): FanOut | undefined {
    const before = work.before ? decodeRow(work.before) : null;
    const after = work.after ? decodeRow(work.after) : null;
    const { left, right } = this.node;
    const fromLeft = work.port === left.port;
    let alone: boolean | undefined;
    let matched = work.cursor !== undefined;

    for (const [id, bytes] of this.state.entries(
      rowsAt(fromLeft ? right.port : left.port, work.route),
      work.cursor,
    )) {
      const other = decodeRow(bytes);
      matched = true;
      if (fromLeft) {
        this.#emit(work.id + MATCHED + id, before?.concat(other), after?.concat(other));
      } else {
        // The key's first right row replaces the padding, and its last one brings it back.
        alone ??= this.#padding !== undefined && !(before && after) && this.#isOnly(work);
        const padded = alone ? other.concat(this.#padding!) : undefined;
        if (padded) this.#emit(id + UNMATCHED, before ? undefined : padded, after ? undefined : padded);
        this.#emit(
          id + MATCHED + work.id,
          before ? other.concat(before) : undefined,
          after ? other.concat(after) : undefined,
        );
      }
      this.outbox.spend(bytes.length);
      if (this.outbox.full) return { ...work, cursor: id };
    }
    if (fromLeft && !matched && this.#padding) {
      this.#emit(work.id + UNMATCHED, before?.concat(this.#padding), after?.concat(this.#padding));
    }
    return undefined;
  }

  /** Whether the changed row's side has no other row at its key. */
  #isOnly({ port, route, id, after }: FanOut): boolean {
    const bucket = rowsAt(port, route);
    this.state.set(bucket, id, undefined);
    const only = this.state.isEmpty(bucket);
    this.state.set(bucket, id, after);
    return only;
  }

  /** A pair that moves between tasks is two ids, so its removal by one cannot undo its arrival from the other. */
  #emit(pair: Key, before: Row | undefined, after: Row | undefined): void {
    const id = boundedKey(pair + this.#sender);
    this.#exchange.move(id, this.#exchange.routeOf(id, before ?? null), after ?? null);
  }
}

function rowsAt(port: number, route: Key): Key {
  return numbered('j', port) + route;
}
