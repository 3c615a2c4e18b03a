import type { Row } from '#model';
import type { Draft } from '../table-format.js';
import { chained, type Conversion, conversion } from '../types/conversion.js';
import { loading, storing } from '../types/stored-value.js';
import type { Evolution } from './evolve.js';
import { columnsOf, follows, type Layout, type Slot, sourceOf, withAside } from './layout.js';

/**
 * Rewrites every row for the fields that an evolution has replaced, since the source need not send its rows again.
 * Where some value does not convert exactly, the old field stays under another name. Gives the layout that results.
 */
export async function convertRows(
  draft: Draft,
  old: Layout,
  evolution: Evolution,
  signal: AbortSignal,
): Promise<Layout> {
  const { replaced } = evolution;
  let { layout } = evolution;
  const successors = replaced.map((slot) => successorOf(slot, layout));
  const conversions = replaced.map((slot, at) => between(slot, successors[at]!));

  const inexact = new Set<number>();
  for await (const rows of draft.rows(
    columnsOf(old),
    replaced.map(({ field }) => field),
    signal,
  )) {
    conversions.forEach((convert, at) => {
      if (rows.some((row) => row[at] !== null && convert(row[at]!) === undefined)) inexact.add(at);
    });
  }
  for (const at of inexact) {
    const source = sourceOf({ ...successors[at]!.source!, type: replaced[at]!.holds });
    layout = withAside(layout, { ...replaced[at]!, source });
  }

  const readers = layout.slots.map(({ field }): ((row: Row) => Row[number]) => {
    const at = successors.findIndex((slot) => slot.field.id === field.id);
    const index = old.slots.findIndex((slot) => slot.field.id === (replaced[at]?.field ?? field).id);
    if (at < 0) return (row) => row[index] ?? null;
    return (row) => (row[index] === null ? null : (conversions[at]!(row[index]!) ?? null));
  });
  // Read as they now are, fields that were promoted in the same change need no conversion.
  const { fields, key } = columnsOf(old);
  const current = fields.map(
    (field) => layout.slots.find((slot) => slot.field.id === field.id)?.field ?? field,
  );
  await draft.rewrite(
    { fields: current, key },
    columnsOf(layout),
    (row) => readers.map((read) => read(row)),
    signal,
  );
  return layout;
}

function successorOf({ source, field, holds }: Slot, { slots }: Layout): Slot {
  return slots.find((slot) => follows(slot, source ?? { name: field.name, type: holds }))!;
}

function between(from: Slot, to: Slot): Conversion {
  const value = chained(loading(from.field.type, from.holds), conversion(from.holds, to.holds));
  return chained(value, storing(to.holds, to.field.type));
}
