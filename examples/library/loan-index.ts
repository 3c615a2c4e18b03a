import type { Documents } from './library.js';

/** The index that the pipeline fills, as any client of Elasticsearch sees it. */
export class LoanIndex {
  readonly url: string;

  constructor(server: string) {
    this.url = `${server}/tailrace_demo_loans`;
  }

  async delete(): Promise<void> {
    await (await fetch(this.url, { method: 'DELETE' })).text();
  }

  async documents(): Promise<Documents> {
    await (await fetch(`${this.url}/_refresh`, { method: 'POST' })).text();
    const reply = await fetch(`${this.url}/_search?size=1000`);
    const { hits } = (await reply.json()) as {
      hits?: { hits: { _id: string; _source: Record<string, unknown> }[] };
    };
    return new Map(hits?.hits.map(({ _id, _source }) => [_id, _source]));
  }
}

/** One line for each document that differs, in the order of their ids. */
export function differences(before: Documents, after: Documents): string[] {
  const ids = [...new Set([...before.keys(), ...after.keys()])].sort((a, b) => Number(a) - Number(b));
  return ids.flatMap((id) => {
    const [old, now] = [before.get(id), after.get(id)];
    if (!now) return [`- loan ${id}`];
    if (!old) return [`+ loan ${id}  ${JSON.stringify(now)}`];
    const changed = Object.keys({ ...old, ...now }).filter((field) => old[field] !== now[field]);
    const fields = changed.map(
      (field) => `${field}: ${JSON.stringify(old[field])} -> ${JSON.stringify(now[field])}`,
    );
    return fields.length > 0 ? [`~ loan ${id}  ${fields.join(', ')}`] : [];
  });
}
