import { type Column, type DataType, isInteger, requireFormat, type TableSchema, typeName } from '#model';
import type { Columns, TableState } from '../table-format.js';
import { fitsIn } from '../types/conversion.js';
import { type Field, isStoredAs, plainTypeOf } from '../types/stored-type.js';

const VERSION = 1;

export type Source = Pick<Column, 'name' | 'id' | 'type'>;

/** A field of the table, and where its values come from. */
export interface Slot {
  readonly field: Field;
  /** What its stored values mean. It may be wider than the source's type. */
  readonly holds: DataType;
  /** Absent for a field that another engine added. */
  readonly source?: Source | undefined;
  /** `kept` outlives a dropped column. `aside` has the values of a column's earlier type. */
  readonly role?: 'kept' | 'aside' | undefined;
}

/** How a table follows the schemas of its topic. */
export interface Layout {
  readonly slots: readonly Slot[];
  readonly lastId: number;
  /** Of the newest schema that was followed. Undefined until this lineage has shown one. */
  readonly revision: number | undefined;
  readonly key: readonly Source[];
  /** Tombstones have no column ids, so these are all the names that the key's columns were seen under. */
  readonly keyNames: readonly string[];
}

interface Note extends Pick<Layout, 'revision' | 'key' | 'keyNames'> {
  readonly version: number;
  readonly slots: readonly (Partial<Omit<Slot, 'field'>> & { readonly field: number })[];
}

export function sourceOf({ name, id, type }: Source): Source {
  return { name, id, type };
}

export function keyColumnsOf({ columns, key }: TableSchema): Column[] {
  return key.map((index) => columns[index]!);
}

export function namesOf(key: readonly Source[]): string {
  return JSON.stringify(key.map(({ name }) => name));
}

export function isSameColumn(a: Source, b: Source): boolean {
  return a.id === undefined || b.id === undefined ? a.name === b.name : a.id === b.id;
}

export function follows(slot: Slot, column: Source): boolean {
  return !slot.role && slot.source !== undefined && isSameColumn(slot.source, column);
}

/** Whether rows under these columns are rows under the layout's key, and not those of an earlier or a later one. */
export function hasKey(layout: Layout, key: readonly Source[], isSame = isSameColumn): boolean {
  const matches = (own: Source, other: Source): boolean =>
    isSame(own, other) && areAlike(own.type, other.type);
  return key.length === layout.key.length && layout.key.every((own, place) => matches(own, key[place]!));
}

/** Equal values of the two types go to one partition, so a key's changes stay in order across a change between them. */
function areAlike(a: DataType, b: DataType): boolean {
  const isWhole = (type: DataType): boolean =>
    isInteger(type) || (type.kind === 'DECIMAL' && type.scale === 0);
  return (isWhole(a) && isWhole(b)) || fitsIn(a, b) || fitsIn(b, a);
}

export function columnsOf({ slots, key }: Layout, planned?: readonly Column[]): Columns {
  return {
    fields: slots.map(({ field }) => field),
    key: key.map((column) => slots.findIndex((slot) => follows(slot, column))),
    planned: planned?.map((column) => ({
      name: column.name,
      field: slots.find((slot) => follows(slot, column))?.field,
    })),
  };
}

export function layoutNote({ slots, revision, key, keyNames }: Layout): string {
  const known = slots.map(({ field, holds, source, role }) => {
    const plain = typeName(holds) === typeName(source?.type ?? plainTypeOf(field.type));
    return { field: field.id, source, role, holds: plain ? undefined : holds };
  });
  return JSON.stringify({ version: VERSION, revision, key, keyNames, slots: known } satisfies Note);
}

/**
 * What another engine has made of the fields since the note was written counts for more than the note. A table that
 * Tailrace has made but not yet committed to has no such note, and its fields follow the columns of their names.
 */
export function layoutOf({ fields, lastFieldId, notes }: TableState): Layout {
  const own = notes.feed === undefined ? [] : fields;
  const byName = own.map(({ id, name, type }) => ({ field: id, source: { name, type: plainTypeOf(type) } }));
  const blank: Note = { version: VERSION, revision: undefined, key: [], keyNames: [], slots: byName };
  const note = notes.columns === undefined ? blank : (JSON.parse(notes.columns) as Note);
  requireFormat("The table's record of its columns", note.version, VERSION);
  const slots = fields.map((field): Slot => {
    const { source, role, holds = source?.type } = note.slots.find((slot) => slot.field === field.id) ?? {};
    return {
      field,
      source,
      role,
      holds: holds && isStoredAs(holds, field.type) ? holds : plainTypeOf(field.type),
    };
  });
  return { slots, lastId: lastFieldId, revision: note.revision, key: note.key, keyNames: note.keyNames };
}

/** For a new lineage, in which only names mean what they did. */
export function withoutHistory(layout: Layout): Layout {
  const byName = ({ name, type }: Source): Source => ({ name, type });
  const slots = layout.slots.map((slot) => ({
    ...slot,
    source: slot.source && !slot.role ? byName(slot.source) : undefined,
  }));
  return { ...layout, slots, revision: undefined, key: layout.key.map(byName), keyNames: [] };
}

export function optional(slot: Slot): Slot {
  return { ...slot, field: { ...slot.field, required: false } };
}

/** `name`, or failing that `name_2`, `name_3` and so on. */
export function freeName(name: string, taken: readonly Slot[]): string {
  let free = name;
  for (let count = 2; taken.some(({ field }) => field.name === free); count++) free = `${name}_${count}`;
  return free;
}

/** Adds a slot that keeps the values of a column's earlier type, where they have no exact counterpart in the new one. */
export function withAside(layout: Layout, earlier: Slot & { readonly source: Source }): Layout {
  const main = layout.slots.find((slot) => follows(slot, earlier.source))!;
  const name = freeName(`${main.field.name}_old`, layout.slots);
  const aside: Slot = { ...earlier, role: 'aside', field: { ...earlier.field, name, required: false } };
  return {
    ...layout,
    slots: [...layout.slots.map((slot) => (slot === main ? optional(slot) : slot)), aside],
  };
}
