import { type Column, type Row, type Value } from '#model';
import { chained, type Conversion, conversion, fitsIn, unchanged } from '../types/conversion.js';
import { storing } from '../types/stored-value.js';
import { columnsOf, follows, isSameColumn, type Layout, type Slot } from './layout.js';

/** A value that its slot cannot take. `column` is undefined for a NULL. */
export class Misfit {
  constructor(
    readonly slot: Slot,
    readonly column: Column | undefined,
  ) {}
}

function into(slot: Slot, column: Column): Conversion {
  return chained(conversion(column.type, slot.holds), storing(slot.holds, slot.field.type));
}

/** Turns rows of any revision of the source into rows of the table. */
export function rowMapper({ slots }: Layout, columns: readonly Column[]): (row: Row) => Row | Misfit {
  const feeds = (slot: Slot, column: Column): boolean => {
    if (!slot.role) return follows(slot, column);
    if (!slot.source || !isSameColumn(slot.source, column)) return false;
    const main = slots.find((other) => follows(other, column));
    if (slot.role === 'kept') return !main;
    return fitsIn(column.type, slot.holds) && !(main && fitsIn(column.type, main.holds));
  };
  const sources = slots.map((slot) => columns.findIndex((column) => feeds(slot, column)));
  const conversions = slots.map((slot, index): Conversion | undefined => {
    const column = columns[sources[index]!];
    const convert = column ? into(slot, column) : unchanged;
    const hasAside =
      !slot.role && slots.some(({ role }, other) => role === 'aside' && sources[other] === sources[index]);
    return convert === unchanged ? undefined : hasAside ? (value) => convert(value) ?? null : convert;
  });
  const required = slots.map(({ field }) => field.required);

  return (row) => {
    const stored = new Array<Value>(slots.length);
    for (let index = 0; index < stored.length; index++) {
      const [source, convert] = [sources[index]!, conversions[index]];
      const given = source < 0 ? null : row[source]!;
      const value = convert && given !== null ? convert(given) : given;
      if (value === undefined) return new Misfit(slots[index]!, columns[source]);
      if (value === null && required[index]) return new Misfit(slots[index]!, undefined);
      stored[index] = value;
    }
    return stored;
  };
}

/** Gives a key as it is stored, or undefined if the table cannot hold it, and so has no such row. */
export function keyMapper(layout: Layout, keyColumns: readonly Column[]): (key: Row) => Row | undefined {
  const conversions = columnsOf(layout).key.map((index, place) =>
    into(layout.slots[index]!, keyColumns[place]!),
  );
  if (conversions.every((convert) => convert === unchanged)) return (key) => key;
  return (key) => {
    const stored = key.map((value, place) => (value === null ? null : conversions[place]!(value)));
    return stored.includes(undefined) ? undefined : (stored as Row);
  };
}
