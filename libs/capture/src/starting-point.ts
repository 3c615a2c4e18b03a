import type { Reader } from '#kafka';
import type { TailraceError } from '#model';
import { endOfRequests } from './backfill-request.js';
import type { Selection } from './selection.js';
import type { SourceConnector } from './source-connector.js';
import type { Checkpoint, SourceState } from './source-state.js';

/** Where the stored state left off. The log no longer repeats the events of tables that have left the pipeline. */
export async function resume(
  connector: SourceConnector,
  stored: SourceState,
  selection: Selection,
): Promise<Checkpoint> {
  const { position, partial = {}, requests = 0 } = stored.checkpoint ?? {};
  const parts = Object.entries(partial).filter(([topic]) => {
    const table = stored.tableOf(topic);
    return table && selection.has(table);
  });
  return { position: await connector.prepare(position), partial: Object.fromEntries(parts), requests };
}

/** Gives up the log before the present, but only if a backfill request is pending. The checkpoint consumes them all. */
export async function startOver(
  { connector, reader, impasse }: { connector: SourceConnector; reader: Reader; impasse: TailraceError },
  stored: SourceState,
  requestsTopic: string,
): Promise<Checkpoint> {
  const consumed = stored.checkpoint?.requests ?? 0;
  const requests = await endOfRequests(reader, requestsTopic, consumed);
  if (requests === consumed) throw impasse;
  return { position: await connector.startOver(), requests };
}
