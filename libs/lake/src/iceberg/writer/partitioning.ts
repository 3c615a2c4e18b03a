import type { Columns } from '../../table-format.js';
import type { PartitionSpec } from '../format/metadata.js';
import { parsePartitionSpec } from '../format/partition-spec.js';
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
