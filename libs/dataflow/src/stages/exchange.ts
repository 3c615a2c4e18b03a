import { boundedKey, encodeKey, type Key, type Row } from '#model';
import { compileRow } from '../chain.js';
import { encodeRow } from '../row-codec.js';
import type { Edge } from '../topology.js';
import type { Outbox } from './outbox.js';

/** No key of values starts with it. */
const ALONE = '\x00';

/** Sends a stage's rows along an edge, each to the task that owns its key. */
export class Exchange {
  readonly #key: (row: Row) => Row;

  constructor(
    private readonly edge: Edge,
    private readonly outbox: Outbox,
  ) {
    this.#key = compileRow(edge.key);
  }

  /** Where a row with this key goes, if anywhere. */
  routeOfKey(id: Key, key: Row): Key | undefined {
    if (this.edge.nulls === 'group' || !key.includes(null)) return boundedKey(encodeKey(key));
    return this.edge.nulls === 'alone' ? boundedKey(ALONE + id) : undefined;
  }

  /** Where the stage's row goes, if anywhere. */
  routeOf(id: Key, row: Row | null): Key | undefined {
    const output = row && this.edge.chain.apply(row);
    return output ? this.routeOfKey(id, this.#key(output)) : undefined;
  }

  /** Replaces the row that was sent to `from` with `row`, and gives where that went. The removal goes first. */
  move(id: Key, from: Key | undefined, row: Row | null): Key | undefined {
    const output = row && this.edge.chain.apply(row);
    const to = output ? this.routeOfKey(id, this.#key(output)) : undefined;
    if (from !== undefined && from !== to) this.outbox.sendRow(this.edge.port, from, id, null);
    if (to !== undefined) this.outbox.sendRow(this.edge.port, to, id, encodeRow(output!));
    return to;
  }
}
