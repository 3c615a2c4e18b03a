import { compileExpression } from '#dataflow';
import { type Column, type DataType, type Row, typeName, type Value } from '#model';
import { widestType } from './widest-type.js';

/** All that it takes to read a value again later. */
export type Slot = Pick<Column, 'id' | 'name' | 'type'>;

export interface RowFit {
  readonly apply: (row: Row) => Row;
  /** False if a column's type has changed to one that may not hold its old values. It is then NULL. */
  readonly lossless: boolean;
}

export function identityOf({ id, name }: Slot): number | string {
  return id ?? name;
}

export function slotsOf(columns: readonly Column[]): Slot[] {
  return columns.map(({ id, name, type }) => ({ id, name, type }));
}

/** Moves values between two versions of a table, by their columns' identity. A column that `from` lacks is NULL. */
export function rowFit(from: readonly Slot[], to: readonly Slot[]): RowFit {
  const places = new Map(from.map((slot, index) => [identityOf(slot), index]));
  let [lossless, same] = [true, from.length === to.length];
  const readers = to.map((slot, place): ((row: Row) => Value) => {
    const index = places.get(identityOf(slot));
    const type = index === undefined ? undefined : from[index]!.type;
    same &&= index === place && typeName(type!) === typeName(slot.type);
    if (type && widens(type, slot.type)) return widened(index!, type, slot.type);
    lossless &&= !type;
    return () => null;
  });
  return { lossless, apply: same ? (row) => row : (row) => readers.map((read) => read(row)) };
}

function widens(from: DataType, to: DataType): boolean {
  const widest = widestType(to, from);
  return !!widest && typeName(widest) === typeName(to);
}

function widened(index: number, from: DataType, to: DataType): (row: Row) => Value {
  const operand = { kind: 'column', index, type: from } as const;
  return compileExpression(
    typeName(from) === typeName(to) ? operand : { kind: 'cast', operand, type: to, timeZone: 'UTC' },
  );
}
