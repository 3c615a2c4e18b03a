import { sleep } from '#model';
import { type Database, TABLE } from './databases.js';

/**
 * Inserts, updates, deletes and key changes all over the table, until the signal aborts. Each touches a row that no
 * earlier one has, so the events that they must give are known. Gives their number, by `op`.
 */
export async function write(
  database: Database,
  rows: number,
  signal: AbortSignal,
): Promise<Record<'c' | 'u' | 'd', number>> {
  // A prime stride visits every row once, unless it divides their number.
  const existing = (n: number): number => (((n * 1_000_003) % rows) + 1) * 2;
  const unused = (n: number): number => existing(n) - 1;
  const events = { c: 0, u: 0, d: 0 };
  for (let n = 1; !signal.aborted && n < rows / 2; n++) {
    const id = existing(n);
    const [sql, ops] = (
      [
        [`INSERT INTO ${TABLE} (id, n) VALUES (${unused(n)}, ${n})`, ['c']],
        [`UPDATE ${TABLE} SET n = ${n} WHERE id = ${id}`, ['u']],
        [`DELETE FROM ${TABLE} WHERE id = ${id}`, ['d']],
        [`UPDATE ${TABLE} SET id = ${unused(rows - n)}, n = ${n} WHERE id = ${id}`, ['d', 'c']],
      ] as const
    )[n % 4]!;
    await database.query(sql);
    for (const op of ops) events[op]++;
    await sleep(2);
  }
  return events;
}
