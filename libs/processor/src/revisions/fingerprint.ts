import { createHash } from 'node:crypto';
import type { Query, Scan } from '#model';

/** Covers all that decides the query's state and results, and no connection option. */
export function fingerprintOf({ root, sink }: Query): string {
  const query = { root, sink: sink.schema, changelog: sink.changelog || undefined };
  const text = JSON.stringify(query, (name, value: unknown) => {
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
    if (name !== 'table') return value;
    const { table, schema, timeZone } = value as Scan['table'];
    return { selects: [table.namespace, table.name], schema, timeZone };
  });
  return createHash('sha256').update(text).digest('hex');
}
