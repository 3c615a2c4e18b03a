// Where a source row's own key does not tell its sink key, each source row has a claim on one sink key. Of the claims on
// a key the greatest shows, and the next takes over when it goes. So the result depends only on which rows exist, and
// not on the order in which their tables are read.
import { createHash } from 'node:crypto';
import { decodeRow, encodeRow, type State } from '#dataflow';
import { boundedKey, encodeKey, type Key, type Row, type TableName } from '#model';

/** A row, with the revision of the columns that it was stored under. */
export type Stored = readonly [revision: number, row: Row];

export interface Claim {
  readonly sinkKey: Row;
  readonly row: Stored;
  /** A row that SOFT_DELETE keeps. It gives way to any that exists. */
  readonly deleted?: boolean;
  /** The source row, for a transform that is evaluated once more when the row goes. */
  readonly source?: Stored | undefined;
}

/** What one sink key showed, and shows now. */
export interface Shown {
  readonly before: Stored | undefined;
  readonly after: Stored | undefined;
}

type Entry = readonly [sinkKey: Key, rank: string, source: Stored | null];

/** Those of one source table on one sink table. */
export class Claims {
  readonly #sink: Key;
  readonly #source: Key;
  readonly #entries: Key;

  constructor(
    private readonly state: State,
    sink: TableName,
    source: TableName,
  ) {
    const digest = (...tables: TableName[]): Key =>
      createHash('sha256')
        .update(encodeKey(tables.flatMap(({ namespace, name }) => [namespace, name])))
        .digest()
        .toString('latin1', 0, 10);
    this.#sink = `c${digest(sink)}`;
    this.#entries = `e${digest(sink, source)}`;
    this.#source = idOf([source.namespace, source.name]);
  }

  /** Undefined if the row has no claim, and null if its source row is not kept. */
  sourceOf(sourceKey: Row): Stored | null | undefined {
    return this.#entry(idOf(sourceKey))?.[2];
  }

  /** Replaces a source row's claim. If `publish` throws, nothing has changed. */
  replace(sourceKey: Row, claim: Claim | undefined, publish: (changes: Shown[]) => void): void {
    const id = idOf(sourceKey);
    const old = this.#entry(id);
    const next: Entry | undefined = claim && [
      idOf(claim.sinkKey),
      claim.deleted ? '0' : '1',
      claim.source ?? null,
    ];
    const buckets = [...new Set([old?.[0], next?.[0]])].flatMap((sinkKey) =>
      sinkKey === undefined ? [] : this.#sink + sinkKey,
    );
    const before = buckets.map((bucket) => this.state.last(bucket));
    const undo: (() => unknown)[] = [];
    const set = (bucket: Key, key: Key, value: Buffer | undefined): void => {
      const previous = this.state.set(bucket, key, value);
      undo.unshift(() => this.state.set(bucket, key, previous));
    };
    if (old) set(this.#sink + old[0], old[1] + this.#source + id, undefined);
    if (next) set(this.#sink + next[0], next[1] + this.#source + id, encodeRow(claim!.row));
    if (old || next) set(this.#entries, id, next && encodeRow(next));
    try {
      publish(
        buckets.flatMap((bucket, index) => {
          const [was, is] = [before[index], this.state.last(bucket)];
          return (was && is ? was.equals(is) : was === is) ? [] : { before: stored(was), after: stored(is) };
        }),
      );
    } catch (error) {
      for (const step of undo) step();
      throw error;
    }
  }

  #entry(id: Key): Entry | undefined {
    const bytes = this.state.get(this.#entries, id);
    return bytes && (decodeRow(bytes) as Entry);
  }
}

export function idOf(key: Row): Key {
  return boundedKey(encodeKey(key));
}

function stored(bytes: Buffer | undefined): Stored | undefined {
  return bytes && (decodeRow(bytes) as Stored);
}
