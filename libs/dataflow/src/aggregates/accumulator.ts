import type { Row, Value } from '#model';
import type { Bag } from './bag.js';

/**
 * One aggregate call. What it knows of a group is a few totals, and a bag for what may be large. Taking a row back undoes
 * adding it exactly, so the result depends on which rows the group has and not on how they came.
 */
export interface Accumulator {
  /** The totals of no rows. */
  readonly empty: readonly Value[];
  /** Adds a row of the aggregator's input, or takes it back. */
  change(totals: Value[], bag: Bag, row: Row, by: 1 | -1): void;
  /** Undefined if the call's type cannot hold it. */
  result(totals: readonly Value[], bag: Bag): Value | undefined;
}
