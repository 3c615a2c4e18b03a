import { type SourcePlan, stop, type TailraceError } from '#model';

export const REMOVAL_REFUSED = 'capture.removal-refused';

/** What becomes of a topic's rows when their table is truncated, and when it is dropped. */
export type RemovalPolicy = Readonly<Record<'truncate' | 'drop', 'delete' | 'keep' | 'refuse'>>;

export function removalPolicy({ whole }: SourcePlan): RemovalPolicy {
  if (!whole) return { truncate: 'delete', drop: 'delete' };
  const { behavior, excluded } = whole.schemaChanges;
  const usual = behavior === 'exception' ? 'refuse' : behavior === 'ignore' ? 'keep' : 'delete';
  return {
    truncate: excluded.includes('truncate.table') ? 'keep' : usual,
    drop: excluded.includes('drop.table') || behavior === 'lenient' ? 'keep' : usual,
  };
}

/** `what` completes "The table was …". */
export function removalRefused(table: string, what: string): TailraceError {
  return stop(
    REMOVAL_REFUSED,
    `The table ${table} was ${what}, and schema.change.behavior is exception. Its rows stay downstream.`,
    'To make them what the table holds now, run "tailrace backfill FILE TABLE". Or choose another behavior and start again.',
  );
}
