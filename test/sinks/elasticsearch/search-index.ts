import { elasticsearch } from '#elasticsearch';
import type { SinkUnderTest } from '../sink-suite.js';

/** Talks to a server with no code of the connector's. */
export function searchApi(url: () => string) {
  async function text(method: string, path: string, body?: unknown) {
    const headers = { 'content-type': 'application/json' };
    return (await fetch(`${url()}/${path}`, { method, headers, body: JSON.stringify(body) })).text();
  }
  const call = async (method: string, path: string, body?: unknown) =>
    JSON.parse(await text(method, path, body));
  /** The documents that match, by id. */
  async function documents(index: string, query: unknown = { match_all: {} }): Promise<Record<string, any>> {
    await call('POST', `${index}/_refresh`);
    const answer = await call('POST', `${index}/_search?ignore_unavailable=true`, { size: 10_000, query });
    if (answer.error) throw new Error(JSON.stringify(answer.error));
    return Object.fromEntries(answer.hits.hits.map((hit: any) => [hit._id, hit._source]));
  }
  /** The indexes whose names start so, and their locators. */
  async function indexes(start: string): Promise<string[]> {
    const name = encodeURIComponent(start);
    return Object.keys(await call('GET', `${name}*,tailrace.${name}*/_alias?expand_wildcards=all`)).sort();
  }
  async function removeAll(start: string) {
    const names = await indexes(start);
    if (names.length) await call('DELETE', names.map(encodeURIComponent).join());
  }
  /** The documents of a pattern, as `index/id` without the indexes' common start. */
  async function places(start: string): Promise<string[]> {
    await call('POST', `${start}*/_refresh`);
    const { hits } = await call('POST', `${start}*/_search`, { size: 10_000 });
    return hits.hits.map((hit: any) => `${hit._index.slice(start.length)}/${hit._id}`).sort();
  }
  return { text, call, documents, indexes, removeAll, places };
}

export function searchStore(url: () => string): SinkUnderTest {
  const { call, documents } = searchApi(url);
  return {
    definition: elasticsearch,
    url,
    options: (hosts, index) => ({ hosts, index, 'socket.timeout': '3s' }),
    isWrite: ({ path }) => path.includes('/_bulk'),
    read: async (index) =>
      Object.fromEntries(Object.entries(await documents(index)).map(([id, { n }]) => [id, n])),
    remove: (index) => call('DELETE', index),
  };
}
