import type { Row } from '#model';
import type { Columns } from '../../table-format.js';
import type { Partition } from '../format/content-file.js';
import type { PartitionSpec } from '../format/metadata.js';
import { parsePartitionSpec, partitioner, partitionKey } from '../format/partition-spec.js';
import type { Literal } from '../format/schema.js';
import { schemaOf } from './fields.js';
import type { TableSite } from './table-site.js';
import { PARTITIONED_BY } from './table-state.js';

/**
 * The spec for partition keys that differ from those last asked for. Undefined if they do not, and for as long as they
 * need a column that the table has yet to get.
 */
export function askedSpec({ table, settings }: TableSite, { planned }: Columns): PartitionSpec | undefined {
  const { metadata } = table;
  if (!planned || (metadata.properties[PARTITIONED_BY] ?? '[]') === JSON.stringify(settings.partitionBy))
    return undefined;
  const fields = planned.flatMap(({ name, field }) => (field ? [{ ...field, name }] : []));
  try {
    return parsePartitionSpec(settings.partitionBy, schemaOf({ fields, key: [] }), metadata);
  } catch (error) {
    if (fields.length === planned.length) throw error;
    return undefined;
  }
}

/** By `partitionKey`. */
export function byPartition(
  columns: Columns,
  spec: PartitionSpec,
  rows: readonly Row[],
): Map<string, { partition: Partition; rows: readonly Row[] }> {
  if (!spec.fields.length) return new Map([['', { partition: [], rows }]]);
  const { sourceIds, partitionOf } = partitioner(spec, schemaOf(columns));
  const sources = sourceIds.map((id) => valueOf(columns.fields, id));
  const groups = new Map<string, { partition: Partition; rows: Row[] }>();
  for (const row of rows) {
    const partition = partitionOf(sources.map((source) => (source?.(row) ?? null) as Literal | null));
    const name = partitionKey(partition);
    const group = groups.get(name);
    if (group) group.rows.push(row);
    else groups.set(name, { partition, rows: [row] });
  }
  return groups;
}

/** Another engine may partition by a member of a struct. */
function valueOf(fields: Columns['fields'], id: number): ((row: Row) => Row[number]) | undefined {
  for (const [index, field] of fields.entries()) {
    if (field.id === id) return (row) => row[index]!;
    const member = field.type.kind === 'struct' && valueOf(field.type.fields, id);
    if (member) return (row) => row[index]! && member(row[index] as Row);
  }
  return undefined;
}
