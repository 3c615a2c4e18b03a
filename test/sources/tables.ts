import { outage } from '#model';
import type { SourceAdapter } from './database.js';
import type { Faults } from './rig.js';

/** Creates `(id, n)` with the ids 1 to `rows`, and n = 0. */
export function counters(adapter: SourceAdapter, table: string, rows = 0): string[] {
  const create = `CREATE TABLE ${table} (id INT PRIMARY KEY, n INT)`;
  return rows ? [create, `INSERT INTO ${table} SELECT seq, 0 FROM ${adapter.series(rows)}`] : [create];
}

/** Fails the commits of changes with these ordinals: those in `lost` before they take effect, the others after. */
export function failCommits({ lost, unanswered }: { lost: number[]; unanswered: number[] }): Faults {
  let ordinal = 0;
  return {
    async commit(commit, records) {
      if (records === 0) return commit();
      ordinal++;
      if (!lost.includes(ordinal)) await commit();
      if ([...lost, ...unanswered].includes(ordinal)) throw outage('test.cut', 'The connection was cut.', '');
    },
  };
}
