import type { Scan } from '#model';
import type { DeclaredTable } from './declared-table.js';

/** A scan that belongs to no server: of a table that is only being described, or of a sink. */
export function wholeScan({ name, schema, options }: DeclaredTable, timeZone: string): Scan {
  const table = { name: name.text, table: { namespace: '', name: name.text }, schema, options, timeZone };
  return { kind: 'scan', source: '', table, metadata: [], columns: schema.columns };
}
