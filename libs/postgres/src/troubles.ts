import { TailraceError } from '#model';
import type { Settings } from './settings.js';

/** `SourceDefinition.troubles`. */
export const TROUBLES = [
  ...['not-a-table', 'inheritance', 'unlogged', 'missing-key', 'replica-identity', 'generated-column'],
  ...['missing-privilege', 'row-security', 'publication', 'duplicate-key', 'null-key', 'value', 'encoding'],
].map((name) => `postgres.${name}`);

/** For a failure in the work on one table. It is thrown on unless the plan sets that table aside for it. */
export function asTrouble({ whole }: Settings, error: unknown): TailraceError {
  if (whole && error instanceof TailraceError && TROUBLES.includes(error.code)) return error;
  throw error;
}
