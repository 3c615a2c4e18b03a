import type { Row } from '#model';

/** What a record's key or value says. A format with no envelope gives its row as `after`, under the op `c`. */
export interface Decoded {
  readonly op: string;
  readonly before: Row | null;
  readonly after: Row | null;
}

/** Reads one format into a part's columns. */
export interface Decoder {
  /** Fetches what `decode` will need for these. */
  prepare?(records: readonly Buffer[]): Promise<void>;
  /** Throws a RangeError that says what is wrong with the data, and never shows it. */
  decode(data: Buffer): Decoded;
}
