import type { Column, TableName, TableSchema, Value } from '#model';
import type { Chunk, SourceConnector } from './source-connector.js';

/** The schema of the one, empty chunk of a table that does not exist. */
export const NO_TABLE: TableSchema = { columns: [], key: [] };

/** A read that failed. It only counts once the log reaches `high` with no word that the table was dropped or altered. */
export interface FailedRead {
  readonly error: unknown;
  readonly high: unknown;
}

/** What to make of a failed read of a table. Should the table come back, the log will ask for it to be read again. */
export async function explainFailure(
  connector: SourceConnector,
  table: TableName,
  error: unknown,
): Promise<Chunk<unknown> | FailedRead> {
  const exists = await connector.describe(table);
  const high = await connector.head();
  if (exists) return { error, high };
  const origin = { time: Date.now(), database: table.namespace, fields: connector.format.fields.map(blank) };
  return { schema: NO_TABLE, rows: [], next: null, high, origin };
}

function blank({ type, nullable }: Column): Value {
  if (nullable) return null;
  if (type.kind === 'STRING') return '';
  return type.kind === 'BIGINT' ? 0n : 0;
}
