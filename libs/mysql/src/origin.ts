import type { Origin } from '#capture';
import type { SourceFormat } from '#events';
import type { TableName } from '#model';

export const FORMAT: SourceFormat = {
  connector: 'mysql',
  recordName: 'io.debezium.connector.mysql.Source',
  fields: [
    { name: 'table', type: { kind: 'STRING' }, nullable: true },
    { name: 'server_id', type: { kind: 'BIGINT' }, nullable: false },
    { name: 'gtid', type: { kind: 'STRING' }, nullable: true },
    { name: 'file', type: { kind: 'STRING' }, nullable: false },
    { name: 'pos', type: { kind: 'BIGINT' }, nullable: false },
    { name: 'row', type: { kind: 'INT' }, nullable: false },
    { name: 'thread', type: { kind: 'BIGINT' }, nullable: true },
    { name: 'query', type: { kind: 'STRING' }, nullable: true },
  ],
};

/** Where and when a change was logged. */
export interface Stamp {
  readonly time: number;
  readonly serverId: bigint;
  readonly gtid: string | null;
  readonly file: string;
  readonly offset: bigint;
  readonly thread: bigint | null;
}

/** `row` counts the rows of one binlog event. */
export function originOf(table: TableName, stamp: Stamp, row = 0): Origin {
  return {
    time: stamp.time,
    database: table.namespace,
    fields: [table.name, stamp.serverId, stamp.gtid, stamp.file, stamp.offset, row, stamp.thread, null],
  };
}
