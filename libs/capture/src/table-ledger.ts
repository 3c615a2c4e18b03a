import { isDeepStrictEqual } from 'node:util';
import { encodeTableListing, type TableListing, type TableSchema } from '#model';
import { fitsLayout, type Layout, nextLayout } from './column-ids.js';
import type { Destination, Outbox } from './outbox.js';
import type { SourceSchema } from './source-connector.js';
import type { TableState } from './source-state.js';

/** What is stored of one table: its state, and the listing that follows from it. Both go out with the next seal. */
export class TableLedger {
  #state: TableState;
  #listing: TableListing | undefined;

  constructor(
    private readonly to: Destination,
    private readonly outbox: Outbox,
    state: TableState,
    listing: TableListing | undefined,
  ) {
    this.#state = state;
    this.#listing = listing;
    this.#list(this.schema);
  }

  get state(): TableState {
    return this.#state;
  }

  /** The columns at the log's position, with their ids. The same object until they change. */
  get schema(): TableSchema | undefined {
    return this.#listing?.schema;
  }

  save(change: Partial<TableState>, schema = this.schema): void {
    this.#state = { ...this.#state, ...change };
    this.outbox.setTable(this.to.topic, this.#state);
    this.#list(schema);
  }

  fits(schema: SourceSchema): boolean {
    const layout = this.#layout;
    return !!layout && fitsLayout(layout, schema);
  }

  /** Makes these the table's columns. Gives true if values that were published may now be under the wrong id. */
  adopt(next: SourceSchema): boolean {
    if (!next.lineage && this.#state.numbering?.lineage && this.fits(next)) return false;
    const { schema, numbering, lost } = nextLayout(this.#layout, next);
    if (schema !== this.schema || !isDeepStrictEqual(numbering, this.#state.numbering))
      this.save({ numbering }, schema);
    return lost;
  }

  get #layout(): Layout | undefined {
    const { schema } = this;
    return schema && { schema, numbering: this.#state.numbering! };
  }

  #list(schema: TableSchema | undefined): void {
    const { sparse, trouble } = this.#state;
    const last = this.#listing;
    const unchanged = last
      ? last.schema === schema && last.complete === !sparse && isDeepStrictEqual(last.trouble, trouble)
      : !schema && !trouble;
    if (unchanged) return;
    this.#listing = { ...this.to, ...(schema && { schema }), complete: !sparse, ...(trouble && { trouble }) };
    this.outbox.note(encodeTableListing(this.#listing));
  }
}
