import { type Json, type JsonNumber, parseJson, stop } from '#model';
import { type Answer, bodyOf, type Cluster, pathOf } from '../cluster.js';
import { isPassing, refusal, unexpectedAnswer } from '../refusal.js';

const PAGE = 500;
const scroll = '15m';

export interface Hit {
  readonly index: string;
  readonly id: string;
  readonly version: string;
  /** With its numbers as they were written. */
  readonly source: ReadonlyMap<string, Json>;
}

interface Page {
  readonly _scroll_id: string;
  readonly timed_out: boolean;
  readonly _shards: { readonly total: number; readonly successful: number };
}

type Members = Map<string, Json>;

/** The documents that match, as they were at one moment, with all that was acknowledged before it. */
export async function* scrollHits(
  cluster: Cluster,
  index: string,
  query: object,
  signal: AbortSignal,
): AsyncGenerator<Hit[]> {
  const action = `read the index ${index}`;
  const refreshed = await cluster.request({ method: 'POST', path: pathOf(index, '_refresh') }, signal);
  if (isPassing(refreshed)) throw refusal(refreshed, action);

  const body = { query, size: PAGE, sort: ['_doc'], version: true };
  const first = { method: 'POST', path: pathOf(index, '_search'), querystring: { scroll }, body };
  let scrollId: string | undefined;
  try {
    for (let answer = await cluster.request(first, signal); ;) {
      const { _scroll_id, timed_out, _shards } = bodyOf<Page>(answer, action);
      scrollId = _scroll_id;
      if (!_shards) throw unexpectedAnswer(action);
      if (timed_out || _shards.successful < _shards.total) {
        throw refusal({ status: 503, error: { type: 'some of its shards did not answer' } }, action);
      }
      const hits = hitsOf(answer, index, action);
      if (hits.length) yield hits;
      if (hits.length < PAGE) return;
      const next = { method: 'POST', path: '/_search/scroll', body: { scroll, scroll_id: scrollId } };
      answer = await cluster.request(next, signal);
    }
  } finally {
    const clear = { method: 'DELETE', path: '/_search/scroll', body: { scroll_id: scrollId } };
    if (scrollId) await cluster.request(clear, signal).catch(() => undefined);
  }
}

/** By id, the indexes that hold such a document. */
export async function holdersOf(
  cluster: Cluster,
  indexes: string,
  ids: readonly string[],
  signal: AbortSignal,
): Promise<Map<string, string[]>> {
  const holders = new Map<string, string[]>();
  for await (const hits of scrollHits(cluster, indexes, { ids: { values: ids } }, signal)) {
    for (const { id, index } of hits) holders.set(id, [...(holders.get(id) ?? []), index]);
  }
  return holders;
}

function hitsOf({ text }: Answer, index: string, action: string): Hit[] {
  const hits = ((parseJson(text) as Members | undefined)?.get('hits') as Members | undefined)?.get('hits');
  if (!Array.isArray(hits)) throw unexpectedAnswer(action);
  return (hits as Members[]).map((hit) => {
    const source = hit.get('_source');
    if (!(source instanceof Map)) {
      throw stop(
        'elasticsearch.no-source',
        `The index ${index} does not keep its documents, so they cannot be read back.`,
        'Enable _source in its mapping, or delete the index: Tailrace makes it again and fills it.',
      );
    }
    const version = (hit.get('_version') as JsonNumber).text;
    return { index: hit.get('_index') as string, id: hit.get('_id') as string, version, source };
  });
}
