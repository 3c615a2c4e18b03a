import { qualifiedName, type TableName } from '#model';
import type { SnapshotProgress } from './source-state.js';

/** What rests on the estimate is left out when the server has none, and once the rows outnumber it. */
export interface SnapshotReport {
  readonly table: TableName;
  readonly rows: number;
  readonly estimatedRows?: number | undefined;
  readonly percent?: number | undefined;
  readonly rowsPerSecond: number;
  readonly secondsLeft?: number | undefined;
}

export function reportOf(
  table: TableName,
  { rows, millis, estimate }: Pick<SnapshotProgress, 'rows' | 'millis' | 'estimate'>,
): SnapshotReport {
  const rate = (rows * 1000) / Math.max(millis, 1);
  const report = { table, rows, rowsPerSecond: Math.round(rate) };
  if (!estimate || estimate < rows) return report;
  const secondsLeft = rate > 0 ? Math.ceil((estimate - rows) / rate) : undefined;
  return { ...report, estimatedRows: estimate, percent: Math.floor((100 * rows) / estimate), secondsLeft };
}

/** Such as `shop.orders: 250 of about 1000 rows (25%), 50 rows/s, 15 s left`. */
export function describeSnapshot(report: SnapshotReport): string {
  const { table, rows, estimatedRows, percent, rowsPerSecond, secondsLeft } = report;
  const share = estimatedRows ? `${rows} of about ${estimatedRows} rows (${percent}%)` : `${rows} rows`;
  const left = secondsLeft ? `, ${secondsLeft} s left` : '';
  return `${qualifiedName(table)}: ${share}, ${rowsPerSecond} rows/s${left}`;
}
