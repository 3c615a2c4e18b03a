import { boundedKey, encodeKey, hasPattern, type Scan, type TableName } from '#model';
import { compileRow, followsFromKey } from '../chain.js';
import { numbered, type State } from '../state.js';
import { ScanRows, type TableChange } from '../table-change.js';
import type { Edge } from '../topology.js';
import { Exchange } from './exchange.js';
import type { Outbox } from './outbox.js';

/**
 * Sends a table's changes along an edge. An event's `before` is never used, as compaction and Postgres both leave it
 * out: where a row was last sent is computed from its key if it can be, and stored if not.
 */
export function scanStage(
  scan: Scan,
  table: TableName,
  edge: Edge,
  state: State,
  outbox: Outbox,
): (change: TableChange) => void {
  const rows = new ScanRows(scan, table);
  const shard = hasPattern(scan.table.table) ? encodeKey([table.namespace, table.name]) : '';
  const exchange = new Exchange(edge, outbox);
  const key = edge.key.map(edge.chain.overBase);

  if (followsFromKey(scan, key) && key.every(({ kind }) => kind === 'column')) {
    const keyOf = compileRow(key);
    return (change) => {
      const id = boundedKey(shard + encodeKey(change.key));
      const row = rows.row(change);
      exchange.move(id, exchange.routeOfKey(id, keyOf(row ?? rows.keyRow(change))), row);
    };
  }

  const routes = numbered('s', edge.port);
  return (change) => {
    const id = boundedKey(shard + encodeKey(change.key));
    const to = exchange.move(id, state.get(routes, id)?.toString('latin1'), rows.row(change));
    state.set(routes, id, to === undefined ? undefined : Buffer.from(to, 'latin1'));
  };
}
