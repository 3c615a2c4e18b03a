import type { Origin } from '#capture';
import type { SourceFormat } from '#events';
import type { TableName } from '#model';

export const SOURCE_FORMAT: SourceFormat = {
  connector: 'postgresql',
  recordName: 'io.debezium.connector.postgresql.Source',
  fields: [
    { name: 'schema', type: { kind: 'STRING' }, nullable: false },
    { name: 'table', type: { kind: 'STRING' }, nullable: false },
    { name: 'txId', type: { kind: 'BIGINT' }, nullable: true },
    { name: 'lsn', type: { kind: 'BIGINT' }, nullable: true },
    { name: 'xmin', type: { kind: 'BIGINT' }, nullable: true },
  ],
};

export function originOf(
  database: string,
  table: TableName,
  { time, xid, lsn }: { time: number; xid?: number; lsn: bigint },
): Origin {
  const txId = xid === undefined ? null : BigInt(xid);
  return { time, database, fields: [table.namespace, table.name, txId, lsn, null] };
}
