import { randomBytes } from 'node:crypto';
import {
  type Column,
  type DataType,
  resultTopic,
  type SinkPlan,
  TableOptions,
  type TableSchema,
} from '#model';

export function column(name: string, type: DataType | string): Column {
  return { name, type: (typeof type === 'string' ? { kind: type } : type) as DataType, nullable: true };
}

/** `id`, the key, and `n`. */
export const PAIRS: TableSchema = { columns: [column('id', 'INT'), column('n', 'INT')], key: [0] };

export const uniqueName = () => `sink-${randomBytes(5).toString('hex')}`;

export function sinkPlan(
  kind: string,
  options: Record<string, string>,
  schema = PAIRS,
  name = uniqueName(),
): SinkPlan {
  return { name, kind, topic: resultTopic('sinks', name), schema, options: TableOptions.of(options) };
}
