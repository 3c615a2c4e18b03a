import { TailraceError } from '#model';
import type { Settings } from './settings.js';

/** `SourceDefinition.troubles`. */
export const TROUBLES = [
  ...['missing-key', 'duplicate-key', 'missing-privilege', 'unsupported-table', 'unsupported-type'],
  ...['unreadable-value', 'unspelled-label', 'statement-logged', 'partial-row', 'schema-mismatch'],
  'unknown-definition',
].map((name) => `mysql.${name}`);

/** For a failure in the work on one table. It is thrown on unless the plan sets that table aside for it. */
export function asTrouble({ whole }: Settings, error: unknown): TailraceError {
  if (whole && error instanceof TailraceError && TROUBLES.includes(error.code)) return error;
  throw error;
}
