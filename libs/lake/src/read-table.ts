import type { StoredTable } from '#delivery';
import { type Column, type Row, type SinkPlan, stop, typeName } from '#model';
import { columnsOf, layoutOf, type Slot } from './evolution/layout.js';
import type { LakeTable } from './table-format.js';
import { unchanged } from './types/conversion.js';
import { isStoredAs } from './types/stored-type.js';
import { loading } from './types/stored-value.js';

/** A table's rows as values. A column that is stored as the lake stores its declared type comes in that type. */
export function readTable(table: LakeTable, plan: SinkPlan, signal: AbortSignal): StoredTable {
  const layout = layoutOf(table.state);
  const columns = layout.slots.map((slot) => columnOf(slot, plan.schema.columns));
  const loaders = layout.slots.map(({ field }, index) => loading(field.type, columns[index]!.type));
  const own = columnsOf(layout).key;
  const key = own.length && !own.includes(-1) ? own : table.state.key;

  const load = (row: Row): Row =>
    row.map((stored, index) => {
      const value = stored === null ? null : loaders[index]!(stored);
      if (value !== undefined) return value;
      const { name, type } = columns[index]!;
      const message = `The column ${name} of the table ${plan.name} has a value that is no ${typeName(type)}.`;
      throw stop('lake.inexact-value', message, `Declare the column in the type that it is stored in.`);
    });
  async function* rows(): AsyncGenerator<readonly Row[]> {
    const plain = loaders.every((loader) => loader === unchanged);
    for await (const batch of table.rows(signal)) yield plain ? batch : batch.map(load);
  }
  return { schema: { columns, key }, rows: rows() };
}

function columnOf({ field, holds }: Slot, declared: readonly Column[]): Column {
  const column = declared.find(({ name, type }) => name === field.name && isStoredAs(type, field.type));
  const semantic = column?.semantic && { semantic: column.semantic };
  return { name: field.name, type: column?.type ?? holds, nullable: !field.required, ...semantic };
}
