import type { Column, Row, Value } from '#model';

export const KINDS = ['missing', 'extra', 'differing'] as const;

export interface Difference {
  readonly kind: (typeof KINDS)[number];
  /** Absent for an entry that is not where its key would put it. */
  readonly key?: Row;
  /** Of a differing row. */
  readonly columns: readonly { readonly column: Column; readonly expected: Value; readonly found: Value }[];
  /** What its columns do not show. */
  readonly remark?: string | undefined;
}

export interface TableReport {
  readonly name: string;
  /** Why it was not compared. */
  readonly skipped?: string;
  readonly keyColumns: readonly Column[];
  /** That the query gives. */
  readonly rows: number;
  readonly counts: Readonly<Record<Difference['kind'], number>>;
  /** The first, in key order. */
  readonly differences: readonly Difference[];
  /** Rows that differed while the pipeline was writing them, and so were not judged. */
  readonly changing: number;
  /** Differences that `repair` mended. */
  readonly repaired: number;
  readonly notes: readonly string[];
}

export function skippedTable(name: string, skipped: string): TableReport {
  const counts = { missing: 0, extra: 0, differing: 0 };
  return {
    name,
    skipped,
    keyColumns: [],
    rows: 0,
    counts,
    differences: [],
    changing: 0,
    repaired: 0,
    notes: [],
  };
}
