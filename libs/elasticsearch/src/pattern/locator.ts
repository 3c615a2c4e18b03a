import type { Attempt } from '#delivery';
import { pathOf } from '../cluster.js';
import { ensureIndex } from '../indexes/index-calls.js';
import { hashedName } from '../indexes/index-name.js';
import type { IndexPattern } from '../indexes/index-pattern.js';
import { isConflict, refusal, type ServerError, unexpectedAnswer } from '../refusal.js';
import type { SearchServer } from '../search-table.js';

const MAPPINGS = { dynamic: false, properties: { gone: { type: 'date' } } };
/** An entry with no index only turns away late writes, which come within minutes. */
const FORGOTTEN = {
  query: { range: { gone: { lt: 'now-1d' } } },
  size: 10_000,
  _source: false,
  seq_no_primary_term: true,
};

export interface Entry {
  readonly id: string;
  /** Of the latest change that was begun. */
  readonly version: number;
  /** Every index that may hold the document. */
  readonly indexes: readonly string[];
  /** Of the entry as it was read or written. Absent if there was none. */
  readonly sequence?: { readonly _seq_no?: number | undefined; readonly _primary_term?: number | undefined };
}

interface Found {
  readonly _id?: string;
  readonly found?: boolean;
  readonly error?: ServerError;
  readonly _seq_no?: number;
  readonly _primary_term?: number;
  readonly _source?: Pick<Entry, 'version' | 'indexes'>;
}

export function locatorName({ text }: IndexPattern): string {
  return `tailrace.${hashedName(text).replace(/[{}]/g, '')}`;
}

/** An index that tells, by a document's id, which indexes of a pattern may hold it. */
export class Locator {
  readonly #action: string;

  constructor(
    private readonly server: SearchServer,
    readonly name: string,
  ) {
    this.#action = `keep track of documents in the index ${name}`;
  }

  async ensure(signal: AbortSignal): Promise<void> {
    const { cluster, log } = this.server;
    await ensureIndex({ cluster, log, index: this.name, signal }, MAPPINGS);
  }

  async read(ids: readonly string[], signal: AbortSignal): Promise<Entry[]> {
    if (!ids.length) return [];
    const querystring = {
      filter_path: 'error,docs.found,docs.error,docs._seq_no,docs._primary_term,docs._source',
    };
    const request = { method: 'POST', path: pathOf(this.name, '_mget'), querystring, body: { ids } };
    const { docs } = await this.server.cluster.demand<{ docs: Found[] }>(this.#action, request, signal);
    if (docs?.length !== ids.length) throw unexpectedAnswer(this.#action);
    return docs.map(({ found, error, _seq_no, _primary_term, _source }, place) => {
      const id = ids[place]!;
      if (error)
        throw refusal({ status: error.type === 'security_exception' ? 403 : 503, error }, this.#action);
      if (found === false) return { id, version: 0, indexes: [] };
      if (!_source) throw unexpectedAnswer(this.#action);
      return { id, version: _source.version, indexes: _source.indexes, sequence: { _seq_no, _primary_term } };
    });
  }

  /** Writes each entry unless it has changed since its `sequence`, and gives it as written, or else undefined. */
  async swap(entries: readonly Entry[], attempt: Attempt): Promise<(Entry | undefined)[]> {
    const linesOf = (place: number): string => {
      const { id: _id, version, indexes, sequence } = entries[place]!;
      const action = sequence
        ? { index: { _id, if_seq_no: sequence._seq_no, if_primary_term: sequence._primary_term } }
        : { create: { _id } };
      const gone = indexes.length ? undefined : Date.now();
      return `${JSON.stringify(action)}\n${JSON.stringify({ version, indexes, gone })}\n`;
    };
    const items = { count: entries.length, linesOf, index: this.name, action: this.#action, sequenced: true };
    const { verdicts, outage } = await this.server.bulks.send(items, attempt);
    if (outage) throw outage;
    return verdicts.map((verdict, place) => {
      if (verdict.status < 300) return { ...entries[place]!, sequence: verdict };
      if (isConflict(verdict)) return undefined;
      throw refusal(verdict, this.#action);
    });
  }

  /** Removes entries of rows that went long ago. Delete-by-query would do, but it is in a module that a server may lack. */
  async prune(attempt: Attempt): Promise<void> {
    const request = { method: 'POST', path: pathOf(this.name, '_search'), body: FORGOTTEN };
    const found = await this.server.cluster.demand<{ hits: { hits: Found[] } }>(
      this.#action,
      request,
      attempt.signal,
    );
    const hits = found.hits?.hits ?? [];
    const linesOf = (place: number): string => {
      const { _id, _seq_no, _primary_term } = hits[place]!;
      return `${JSON.stringify({ delete: { _id, if_seq_no: _seq_no, if_primary_term: _primary_term } })}\n`;
    };
    await this.server.bulks.send(
      { count: hits.length, linesOf, index: this.name, action: this.#action },
      attempt,
    );
  }
}
