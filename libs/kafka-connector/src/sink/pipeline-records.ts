import type { Header } from '#kafka';
import {
  jsonRowWriter,
  keyOf,
  qualifiedName,
  type Row,
  type SinkPlan,
  type TableName,
  type TableOptions,
  type TableSchema,
} from '#model';
import { jsonFormat } from '../format-settings.js';
import { pairs } from '../settings.js';
import { oldRow, type RecordEncoder } from './table-records.js';

const CANAL_TYPES: Readonly<Record<string, string>> = { c: 'INSERT', u: 'UPDATE', d: 'DELETE' };

/** The records of a YAML pipeline's table, in the forms that Flink CDC's Kafka sink gives them. */
export function pipelineRecords({ options }: SinkPlan, table: TableName, schema: TableSchema): RecordEncoder {
  const format = options.choice('value.format', ['debezium-json', 'canal-json']);
  const prefix = options.names().some((name) => name.startsWith(`${format}.`)) ? '' : 'value.';
  const json = jsonFormat(options, `${prefix}${format}.`);
  const writeRow = jsonRowWriter(schema.columns, json);
  const keyColumns = schema.key.map((at) => schema.columns[at]!);
  const writeKey = jsonRowWriter(
    [{ name: 'TableId', type: { kind: 'STRING' }, nullable: false }, ...keyColumns],
    json,
  );
  const [database, name] = [JSON.stringify(table.namespace), JSON.stringify(table.name)];
  const keyNames = JSON.stringify(keyColumns.map((column) => column.name));
  const headers = headersOf(options, table);

  const image = (row: Row | null): string => (row ? writeRow(row) : 'null');
  const debezium = (op: string, before: Row | null, after: Row | null): string =>
    `{"before":${image(before)},"after":${image(after)},"op":"${op}","source":{"db":${database},"table":${name}}}`;
  const canal = (op: string, before: Row | null, after: Row | null): string =>
    `{"old":${before && after ? `[${image(before)}]` : 'null'},"data":[${image(after ?? before)}],` +
    `"type":"${CANAL_TYPES[op]}","database":${database},"table":${name},"pkNames":${keyNames}}`;
  const writeValue = format === 'canal-json' ? canal : debezium;

  return (change) => {
    const { row, event } = change;
    const before = oldRow(schema, change);
    const op = row ? (event?.op === 'u' ? 'u' : 'c') : 'd';
    const key = writeKey([qualifiedName(table), ...keyOf(schema, (row ?? before)!)]);
    return [{ key: Buffer.from(key), value: Buffer.from(writeValue(op, before, row)), headers }];
  };
}

function headersOf(options: TableOptions, { namespace, name }: TableName): Header[] {
  const ofTable = options.boolean('sink.add-tableId-to-header-enabled', false)
    ? Object.entries({ namespace: '', schemaName: namespace, tableName: name })
    : [];
  const all = [...ofTable, ...pairs(options, 'sink.custom-header', ',')];
  return all.map(([key, value]) => ({ key, value: Buffer.from(value) }));
}
