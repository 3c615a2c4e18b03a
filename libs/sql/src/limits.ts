/** These keep planning quick and the stack shallow, whatever the file holds. The SQL reference states them. */
export const LIMITS = {
  fileBytes: 1024 * 1024,
  nesting: 64,
  columns: 4096,
  /** In one FROM clause. */
  joinedTables: 64,
  /** In one statement, with its views written out. */
  tables: 256,
  /** In all the expressions of a file, with views written out, and IN and BETWEEN as comparisons. */
  terms: 200_000,
  partitions: 1024,
} as const;
