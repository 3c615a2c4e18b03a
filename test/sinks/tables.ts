import { randomBytes } from 'node:crypto';
import {
  type Column,
  type DataType,
  type Plan,
  resultTopic,
  type SchemaChanges,
  type SinkPlan,
  type SyncPlan,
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

/** The part of a plan that makes it a YAML pipeline's. */
export function syncPlan(
  kind: string,
  options: Record<string, string> = {},
  { direct = true, behavior = 'lenient' as SchemaChanges['behavior'] } = {},
): Partial<Plan> {
  const sink = { kind, options: TableOptions.of(options) };
  const sources = [{ name: 'db', kind: 'db', options: TableOptions.of({}), tables: [] }];
  return {
    sync: { sink, direct, schemaChanges: { behavior, excluded: [] } } as SyncPlan,
    sources,
    sinks: [],
  };
}

/** A table for `rig.list`. */
export function listedPlan(name: string, schema = PAIRS, namespace = 'shop'): SinkPlan {
  return { ...sinkPlan('', {}, schema), name: `${namespace}.${name}`, table: { namespace, name } };
}
